"""The options that name a user's design."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import PATH, Command
from fpnuc.errors import InputError
from hw_model.simulators.design import Design


def named_design(
    top: str,
    files: Iterable[Path],
    parameters: Iterable[str],
    defines: Iterable[str],
    includes: Iterable[Path],
) -> Design:
    """From the texts of --top, --source, --param, --define and --include."""
    if not re.fullmatch(r"[A-Za-z_]\w*", top):
        raise InputError(f"--top must name a module or an entity, not '{top}'")
    macros = _pairs("--define", (pair if "=" in pair else f"{pair}=1" for pair in defines))
    return Design(top, list(files), _pairs("--param", parameters), list(includes), macros)


def _pairs(flag: str, pairs: Iterable[str]) -> dict[str, str]:
    found = {}
    for pair in pairs:
        if not (match := re.fullmatch(r"\s*([A-Za-z_]\w*)\s*=\s*(.+)", pair)):
            raise InputError(f"{flag} needs NAME=VALUE, not '{pair}'")
        found[match[1]] = match[2]
    return found


def design_options(command: Command) -> Command:
    """Adds those options, and passes them on as the keyword `design`."""

    @click.option("--top", required=True, metavar="NAME", help="Your design's top.")
    @click.option(
        "--source",
        "sources",
        type=PATH,
        multiple=True,
        required=True,
        metavar="FILE...",
        help="Its Verilog or VHDL.",
    )
    # click gives --source one word, so the rest of `--source *.v` arrives here.
    @click.argument("more", type=PATH, nargs=-1, metavar="")
    @click.option("--param", multiple=True, metavar="NAME=VALUE", help="Its parameter.")
    @click.option("--define", multiple=True, metavar="NAME[=VALUE]", help="A Verilog macro.")
    @click.option("--include", type=PATH, multiple=True, metavar="DIR", help="For `include.")
    @functools.wraps(command)
    def wrapper(top: str, sources: tuple[Path, ...], more: tuple[Path, ...], **rest: Any) -> Any:
        lists = [rest.pop(name) for name in ("param", "define", "include")]
        design = named_design(top, [*sources, *more], *lists)
        design.check_sources()
        return command(design=design, **rest)

    return wrapper
