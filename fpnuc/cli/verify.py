"""`fpnuc verify`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fpnuc.cli.options import PATH, Command, emit, json_option
from fpnuc.errors import InputError
from fpnuc.files.atomic import check_outputs, check_writable, write_text
from fpnuc.methods import is_datapath

if TYPE_CHECKING:
    from fpnuc.vectors.verdict import Verdict

_DTYPES = [f"{kind}int{bits}" for bits in (8, 16, 32, 64) for kind in ("u", "")]

report_option = click.option(
    "--report", type=PATH, metavar="F.html", help="Write a page with the error maps."
)
save_option = click.option(
    "--save-datapath",
    "save_datapath_to",
    type=PATH,
    metavar="FILE.dp",
    help="If the diagnosis finds a data path that gives the port's bits, write it.",
)


def leniency_options(command: Command) -> Command:
    """Adds --tolerance and --ignore, which `judge` takes under the same names."""
    tolerance = click.option(
        "--tolerance",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="Let the output be off by N counts. The result is CLOSE, not PASS.",
    )
    ignore = click.option(
        "--ignore",
        multiple=True,
        metavar="bad|border",
        help="Leave out the bad pixels, or each frame's outermost pixels.",
    )
    return tolerance(ignore(command))


def clear_outputs(
    outputs: Iterable[Path | None], inputs: Iterable[str | Path | None], sets: Iterable[Path]
) -> None:
    """Remove an earlier run's results, so that its "pass" cannot stand for this run."""
    from fpnuc.vectors.remake import set_files

    paths = [path for path in outputs if path]
    folders = [folder for top in sets for folder in (top, *top.glob("*/"))]
    check_outputs(paths, [*inputs, *(file for folder in folders for file in set_files(folder))])
    for path in paths:
        if (target := path.resolve()) in set_files(target.parent):
            raise InputError(f"{path}: belongs to a vector set, and would be overwritten")
    for target in [check_writable(path) for path in paths]:
        target.unlink(missing_ok=True)


def check_save(path: Path | None) -> None:
    """Before the run. A file that is there may be the user's own data path."""
    if path and not is_datapath(path):
        raise InputError(f"{path}: end the name with .dp, so that --method knows it")
    if path and check_writable(path).exists():
        raise InputError(f"{path}: is there already; give --save-datapath a new name")


def save_datapath(verdict: "Verdict", path: Path | None, hint: bool) -> None:
    """Write the data path that matches, or say that it can be written."""
    if path and verdict.datapath:
        write_text(path, verdict.datapath)
        click.echo(f"wrote {path}, which gives the port's bits", err=True)
    elif path:
        why = "the port needs no other" if verdict.passed else "no data path matches"
        click.echo(f"{path} is not written, since {why}", err=True)
    elif hint and verdict.datapath and not verdict.settings:
        click.echo("--save-datapath FILE.dp writes the data path that matches", err=True)


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.argument("dump", type=PATH)
@click.option("--tap", "taps", multiple=True, metavar="NAME=FILE", help="A dump of an inner stage.")
@click.option(
    "--radix", type=click.Choice(["hex", "dec", "bin"]), help="Text: if its digits leave it open."
)
@click.option("--column", metavar="NAME|N", help="Text: the column with the pixels, from 1.")
@click.option("--dtype", type=click.Choice(_DTYPES), help="Raw: the word. Default: by the length.")
@click.option(
    "--byte-order",
    type=click.Choice(["little", "big"]),
    default="little",
    help="Raw: the byte order. Default: little.",
)
@leniency_options
@save_option
@report_option
@json_option
def verify(
    folder: Path,
    dump: Path,
    taps: tuple[str, ...],
    radix: str | None,
    column: str | None,
    dtype: str | None,
    byte_order: str,
    tolerance: int,
    ignore: tuple[str, ...],
    save_datapath_to: Path | None,
    report: Path | None,
    as_json: bool,
) -> None:
    """Compare a port's output with the vector set in DIR, and explain any mismatch.

    DUMP is text (hex, decimal, binary digits, CSV), raw words, .npy or an image file.
    """
    from fpnuc.vectors.dump_files import DumpOptions
    from fpnuc.vectors.vector_set import VectorSet
    from fpnuc.vectors.verdict import verify_files

    stages: dict[str, str] = {}
    for pair in taps:
        name, _, path = pair.partition("=")
        if not path or name in stages:
            raise InputError(f"--tap needs NAME=FILE, once for each name, not '{pair}'")
        stages[name] = path
    check_save(save_datapath_to)
    clear_outputs([report], [dump, *stages.values()], [folder])
    vectors = VectorSet.load(folder)
    options = DumpOptions(radix, dtype, byte_order, column)
    verdict = verify_files(vectors, dump, stages, options, tolerance, ignore)
    emit(as_json, verdict.summary(), verdict.text())
    save_datapath(verdict, save_datapath_to, hint=not as_json)
    if report:
        from fpnuc.vectors.verdict_page import write_report

        write_report(report, f"{dump.name} against {folder.resolve().name}", [verdict])
    if not verdict.passed:
        raise SystemExit(1)
