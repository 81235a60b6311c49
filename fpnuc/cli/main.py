"""The `fpnuc` command: finds the subcommands, and turns errors into messages and exit codes."""

import gc
import signal
import sys
import warnings
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

import click

from fpnuc import __version__
from fpnuc.cli.sections import in_sections, write_commands
from fpnuc.errors import FpnucWarning, InputError, OperationFailed

# Each is the function of the same name in the module of the same name.
OWN_COMMANDS = (
    "calibrate",
    "compare",
    "convert",
    "correct",
    "datapath",
    "demo",
    "estimate",
    "profile",
    "simulate",
    "table",
    "vectors",
    "verify",
    "wordlength",
)
ENTRY_POINTS = "fpnuc.commands"


def _shortened(message: str) -> str:
    """Messages quote their input, and a line of that may be megabytes long."""
    lines = message.split("\n")
    return "\n".join(f"{s[:1000]} ... {s[-500:]}" if len(s) > 2000 else s for s in lines)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {_shortened(str(message))}", err=True)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*OWN_COMMANDS, *entry_points(group=ENTRY_POINTS).names})

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name in OWN_COMMANDS:
            return in_sections(getattr(import_module(f"fpnuc.cli.{name}"), name))
        added = entry_points(group=ENTRY_POINTS)
        return in_sections(added[name].load()) if name in added.names else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        found = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        write_commands({name: command for name, command in found.items() if command}, formatter)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FpnucWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except InputError as error:
                message, code = str(error), 2
            except OperationFailed as error:
                message, code = str(error), 1
            except OSError as error:
                where = f"{error.filename}: " if error.filename else ""
                message, code = f"{where}{error.strerror or error}", 2
            except MemoryError:
                message, code = "out of memory", 2
            except KeyboardInterrupt:
                message, code = "interrupted", 130
        click.echo(f"error: {_shortened(message)}", err=True)
        ctx.exit(code)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fpnuc")
def cli() -> None:
    """Bit-accurate non-uniformity correction for infrared cameras.

    Exit 0: done or equal. Exit 1: a mismatch or a failed transfer. Exit 2: bad input.
    """


def main() -> None:
    # Unwind on a kill too, so that no temporary file is left behind.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # numba's imports make many objects and no garbage: scanning them is a quarter of start-up.
    gc.set_threshold(200_000)
    try:
        cli(prog_name="fpnuc")
    finally:
        gc.freeze()
