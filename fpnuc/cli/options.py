"""The options and the output that commands share."""

import functools
import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.sections import PROFILE, option
from fpnuc.errors import InputError
from fpnuc.files.profile_file import read_profile
from fpnuc.methods import METHODS, find_method, is_datapath, make_profile
from fpnuc.profile import Profile

if TYPE_CHECKING:
    from fpnuc.clip import Clip
    from fpnuc.table import Table

Command = Callable[..., Any]

PATH = click.Path(path_type=Path)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


class Seconds(click.FloatRange):
    """A time of at most a week: above 0, or from `least` if that is given."""

    name = "seconds"

    def __init__(self, least: float | None = None, most: float = 7 * 24 * 3600) -> None:
        super().__init__(least or 0, most, min_open=least is None)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = super().convert(value, param, ctx)
        if math.isnan(seconds):  # which is outside no range
            self.fail(f"{value} is not a number of seconds.", param, ctx)
        return seconds


SECONDS = Seconds()


def method_option(
    default: str | None = None, datapaths: bool = True
) -> Callable[[Command], Command]:
    """--method, which stays None unless given, since a profile may name one."""
    fallback = f" Default: the profile's, else {default}." if default else ""
    names = ", ".join(METHODS) + ", or a data path FILE.dp" * datapaths
    return click.option("--method", metavar="M", help=f"One of {names}.{fallback}")


def refuse_datapath(method: str, why: str) -> None:
    if is_datapath(method):
        raise InputError(f"{method}: this command cannot take a data path, since {why}")


@dataclass(frozen=True)
class ProfileChoice:
    """What --profile, --bits and --set asked for."""

    source: str | None
    settings: Mapping[str, Any]

    def method(self, given: str | None, default: str | None = None) -> str:
        named = None if given or not self.source else read_profile(self.source)[0]
        if named and self.source and is_datapath(named):
            named = str(Path(self.source).parent / named)
        name = given or named or default
        if not name:
            raise InputError("give --method, or a --profile that names one")
        find_method(name)
        return name

    def stated_bits(self, table: "Table | None" = None) -> int | None:
        """The pixel width that the options or the table state, if any do."""
        bits = self.settings.get("bits", self.source and read_profile(self.source)[1].get("bits"))
        if bits is None:
            return table.profile.bits if table else None
        return int(Profile.settings()["bits"].check("bits", bits))

    def resolve(
        self, method: str = "apply", clip: "Clip | None" = None, table: "Table | None" = None
    ) -> Profile:
        """The profile. Without --profile a table gives the arithmetic, and else a clip its bits."""
        defaults: dict[str, Any] = {}
        if table is not None:
            defaults = {"bits": table.profile.bits} if self.source else table.profile.to_dict()
        elif clip is not None:
            defaults = {"bits": 8 if clip.dtype.itemsize == 1 else 16}
        return make_profile(method, self.source, self.settings, defaults)


def profile_options(command: Command) -> Command:
    """Adds --profile, --bits and --set, and passes them on as the keyword `choice`."""

    @option(
        PROFILE, "--profile", "source_", metavar="NAME|FILE", help="default, openirv or a file."
    )
    @option(PROFILE, "--bits", "bits_", type=int, metavar="N", help="Bits of a pixel, 8 to 16.")
    @option(
        PROFILE, "--set", "pairs_", multiple=True, metavar="KEY=VALUE", help="See `fpnuc profile`."
    )
    @functools.wraps(command)
    def wrapper(
        source_: str | None, bits_: int | None, pairs_: tuple[str, ...], **rest: Any
    ) -> Any:
        settings: dict[str, Any] = {} if bits_ is None else {"bits": bits_}
        for pair in pairs_:
            key, equals, value = (part.strip() for part in pair.partition("="))
            if not equals:
                raise InputError(f"--set needs KEY=VALUE, not '{pair}'")
            settings[key] = value
        return command(choice=ProfileChoice(source_, settings), **rest)

    return wrapper


def parse_size(text: str) -> tuple[int, int]:
    """WxH as (width, height)."""
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX\u00d7*]\s*([0-9]{1,9})\s*", text)
    if not match:
        raise InputError(f"--size must be WIDTHxHEIGHT, such as 640x512, not '{text}'")
    return int(match[1]), int(match[2])


def emit(as_json: bool, result: Mapping[str, Any], text: str) -> None:
    click.echo(json.dumps(result, default=str) if as_json else text)


@contextmanager
def progress(total: int | None, unit: str, label: str = "") -> Iterator[Callable[[int], Any]]:
    """A bar on stderr, if that is a terminal. Yields the function that advances it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, desc=label, leave=False, unit_scale=unit == "B") as bar:
        yield bar.update
