"""Help in sections, so that the flags which commands share do not bury a command's own."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import click

PROFILE = "Profile"
FRAMES = "Reading frames"
RAW = "Reading headerless raw"
_LAST = (PROFILE, FRAMES, RAW)
_JOBS = {
    "Check a port": ("datapath", "ports", "cosim", "verify", "prove"),
    "Make vectors and reference ports": ("vectors", "profile", "wordlength", "cport", "synth"),
    "Update a camera": ("calibrate", "estimate", "table", "board"),
    "Work on clips": ("correct", "compare", "simulate", "convert"),
}

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _SectionOption(click.Option):
    def __init__(self, *names: Any, section: str, **keys: Any) -> None:
        super().__init__(*names, **keys)
        self.section = section


def option(section: str, *names: str, **keys: Any) -> Callable[[_Function], _Function]:
    """As `click.option`, listed under this heading."""
    return click.option(*names, cls=_SectionOption, section=section, **keys)


def in_sections(command: click.Command) -> click.Command:
    """Makes the help of a command, or of each command in a group, list its options by section."""
    if isinstance(command, click.Group):
        for member in command.commands.values():
            in_sections(member)
    else:
        command.format_options = partial(_write_options, command)  # type: ignore[method-assign]
    return command


def write_commands(commands: Mapping[str, click.Command], formatter: click.HelpFormatter) -> None:
    """Lists the commands by job, each with its whole first sentence."""
    placed = {name for names in _JOBS.values() for name in names}
    others = tuple(name for name in commands if name not in placed)
    for job, names in {**_JOBS, "Other commands": others}.items():
        rows = [(n, commands[n].get_short_help_str(limit=200)) for n in names if n in commands]
        if rows:
            with formatter.section(job):
                formatter.write_dl(rows)


def _write_options(
    command: click.Command, ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    sections: dict[str, list[tuple[str, str]]] = {"Options": []}
    for param in command.get_params(ctx):
        if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
            sections.setdefault(getattr(param, "section", "Options"), []).append(record)
    for name in sorted(sections, key=lambda name: _LAST.index(name) if name in _LAST else -1):
        with formatter.section(name):
            formatter.write_dl(sections[name])
