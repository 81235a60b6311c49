"""Help in sections, so that the flags which commands share do not bury a command's own."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import click

PROFILE = "Profile"
FRAMES = "Reading frames"
RAW = "Reading headerless raw"
_LAST = (PROFILE, FRAMES, RAW)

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
