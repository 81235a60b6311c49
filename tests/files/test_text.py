"""TOML, JSON and times from users: read within limits, or refused by name."""

import json

import click
import pytest

from fpnuc.cli.options import SECONDS, Seconds
from fpnuc.errors import InputError
from fpnuc.files.text import MAX_TOML_BYTES, parse_json, parse_toml, read_json, read_toml

MANY = 100_000


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (parse_toml, "a = " + "[" * MANY, "nested"),
        (parse_toml, "a = " + "{b = " * MANY, "nested"),
        (parse_toml, "a." * MANY + "b = 1", "nested"),
        (parse_toml, "[" + '"a" . ' * MANY + "b]", "nested"),
        (parse_toml, "a = " + "9" * MANY, "number of more than"),
        (parse_toml, "a = 0x" + "f" * MANY, "number of more than"),
        (parse_toml, "a = nan", "has nan, where"),
        (parse_toml, "a = [-inf]", "has -inf, where"),
        (parse_toml, "a = 1e999", "has 1e999, where"),
        (parse_toml, 'a = "' + '\\"' * MANY, "not valid TOML"),
        (parse_json, "[" * MANY, "nested"),
        (parse_json, '{"a":' * MANY, "nested"),
        (parse_json, "-" + "9" * MANY, "number of more than"),
        (parse_json, '{"a": Infinity}', "has Infinity, where"),
        (parse_json, "[NaN]", "has NaN, where"),
        (parse_json, "[1e999]", "has 1e999, where"),
        (parse_json, "", "not valid JSON"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else None,
)
def test_refused_by_name(parse, text, cause):
    with pytest.raises(InputError, match=f"^given: .*{cause}"):
        parse(text, "given")


def test_strings_and_comments_hold_anything(tmp_path):
    odd = "[{" * 50 + " " + "9" * 200 + ".a" * 50
    lines = [f'a = "\\"{odd}"', f"b = '{odd}'", f'c = """\n"{odd}""""', f"# {odd}", "d = [[1.5]]"]
    (tmp_path / "a.toml").write_text("\n".join(lines))
    wanted = {"a": f'"{odd}', "b": odd, "c": f'"{odd}"', "d": [[1.5]]}
    assert read_toml(tmp_path / "a.toml") == wanted
    (tmp_path / "a.json").write_text(json.dumps(wanted), "utf-16")
    assert read_json(tmp_path / "a.json") == wanted


def test_a_large_file_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text("#" * (MAX_TOML_BYTES + 1))
    with pytest.raises(InputError, match="is larger than"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize("text", ["nan", "inf", "-1", "0", "1e99", "soon"])
def test_seconds_are_finite_and_positive(text):
    assert (SECONDS("0.5"), Seconds(least=0)("0")) == (0.5, 0)
    with pytest.raises(click.BadParameter):
        SECONDS(text)
