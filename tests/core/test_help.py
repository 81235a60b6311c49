"""What every command prints: its help, and its errors."""

import re

import click

from fpnuc.cli.main import cli as fpnuc


def commands(command=fpnuc, words=()):
    if not isinstance(command, click.Group):
        yield words, command
        return
    for name in command.list_commands(None):
        yield from commands(command.get_command(None, name), (*words, name))


def test_a_commands_own_flags_come_first_and_none_is_lost(cli):
    grouped = 0
    for words, command in commands():
        text = cli(*words, "--help").stdout
        options = [p for p in command.params if isinstance(p, click.Option) and not p.hidden]
        assert all(option.opts[0] in text for option in options), words
        if "--telemetry-top" in text:
            own, _, reading = text.partition("\nReading frames:\n")
            assert re.search(r"^  -h, --help", own, re.MULTILINE), words
            assert "  --telemetry-top" in reading
            assert "  --frame-footer" in reading.partition("\nReading headerless raw:\n")[2]
            grouped += 1
    assert grouped >= 5


def test_an_error_does_not_quote_a_whole_file(cli, tmp_path):
    (tmp_path / "p.toml").write_text("x" * 100_000 + " = 1")
    said = cli("profile", "--method=cs", "--profile", tmp_path / "p.toml", code=2).stderr
    assert "unknown key 'xxx" in said
    assert len(said) < 2000


def test_the_commands_are_listed_by_job_once_each_and_in_full(cli):
    text = cli("--help").stdout
    listed = re.findall(r"^  ([a-z]+)  +[A-Z]", text, re.MULTILINE)
    assert sorted(listed) == fpnuc.list_commands(None)
    assert text.index("Check a port:") < text.index("  cosim") < text.index("Update a camera:")
    assert not re.search(r"[a-z]\.\.\.$", text, re.MULTILINE)
