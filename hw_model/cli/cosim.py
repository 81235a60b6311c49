"""`fpnuc cosim`."""

import math
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import PATH, emit, json_option, progress
from fpnuc.cli.sections import option
from fpnuc.cli.verify import (
    check_save,
    clear_outputs,
    leniency_options,
    report_option,
    save_datapath,
    save_option,
)
from fpnuc.errors import InputError, warn
from fpnuc.files.atomic import atomic_folder
from hw_model.cli.design_options import named_design
from hw_model.cli.junit import Case, write_junit

if TYPE_CHECKING:
    from fpnuc.vectors.vector_set import VectorSet
    from fpnuc.vectors.verdict import Verdict
    from hw_model.harness.cosim import Job
    from hw_model.harness.trial import Options

EXAMPLES = Path(__file__).parent.parent / "examples"
LOG_SECONDS = 10  # between lines of progress, where there is no terminal for a bar
DESIGN, RUN = "Your design", "The simulation"  # headings in --help
_HDL_SUFFIXES = (".v", ".sv", ".vh", ".svh", ".vhd", ".vhdl")


def _copy_examples(context: click.Context, _: click.Parameter, folder: Path | None) -> None:
    if folder is not None:
        with atomic_folder(folder) as part:
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(EXAMPLES, part, ignore=ignore, dirs_exist_ok=True)
        click.echo(f"wrote the example designs and their port maps to {folder}")
        context.exit()


def _seconds(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 1 <= value < math.inf:
        raise click.BadParameter(f"{value} is not a number of seconds, from 1 up")
    return value


@click.command()
@click.argument("paths", type=PATH, nargs=-1, required=True, metavar="DIR...")
@option(
    RUN,
    "--sim",
    type=click.Choice(["icarus", "verilator", "ghdl"]),
    help="Default: by the set's size.",
)
@option(DESIGN, "--top", metavar="NAME", help="Your design's top. Default: the reference core.")
@option(
    DESIGN,
    "--source",
    "sources",
    type=PATH,
    multiple=True,
    metavar="FILE...",
    help="Its Verilog or VHDL.",
)
@option(DESIGN, "--ports", type=PATH, metavar="MAP.toml", help="Its port map.")
@option(DESIGN, "--param", "parameters", multiple=True, metavar="NAME=VALUE", help="Its parameter.")
@option(
    DESIGN, "--define", "defines", multiple=True, metavar="NAME[=VALUE]", help="A Verilog macro."
)
@option(
    DESIGN, "--include", "includes", type=PATH, multiple=True, metavar="DIR", help="For `include."
)
@option(
    RUN,
    "--timeout",
    type=float,
    callback=_seconds,
    metavar="S",
    help="Time limit. Default: by size.",
)
@option(
    RUN,
    "--bench",
    type=click.Choice(["cocotb", "file"]),
    help="Run the harness under cocotb, or by itself. Default: by size.",
)
@option(RUN, "--seed", type=click.IntRange(min=0), default=0, help="Seed of the stalls.")
@option(RUN, "--stalls/--no-stalls", default=True, help="Random gaps and backpressure.")
@option(RUN, "--fail-fast", is_flag=True, help="Stop after the first wrong frame.")
@leniency_options
@save_option
@click.option(
    "--export",
    "export_to",
    type=PATH,
    metavar="DIR",
    help="Write the harness, the vectors and run scripts to DIR, in place of a run.",
)
@click.option("--waves", type=PATH, metavar="F.vcd", help="Write a waveform.")
@click.option("--junit", type=PATH, metavar="F.xml", help="Write the results as JUnit XML.")
@report_option
@click.option(
    "--examples",
    type=PATH,
    metavar="DIR",
    is_eager=True,
    expose_value=False,
    callback=_copy_examples,
    help="Copy the example designs to DIR, and stop.",
)
@json_option
def cosim(
    paths: tuple[Path, ...],
    sources: tuple[Path, ...],
    top: str | None,
    ports: Path | None,
    parameters: tuple[str, ...],
    defines: tuple[str, ...],
    includes: tuple[Path, ...],
    export_to: Path | None,
    save_datapath_to: Path | None,
    junit: Path | None,
    report: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Run the reference RTL, or your own design, on the vector set in DIR and compare every bit.

    DIR may be a folder of sets.
    """
    from fpnuc.vectors.vector_set import VectorSet, find_sets
    from hw_model.harness.trial import Options

    # click gives --source one word, so the rest of `--source *.v` arrives among the folders.
    more = [path for path in paths if path.suffix.lower() in _HDL_SUFFIXES and not path.is_dir()]
    files, folders = [*sources, *more], [path for path in paths if path not in more]
    if not folders:
        raise InputError("give the folder of a vector set")
    options = Options(**given)
    if export_to and (junit or report or options.waves or options.leniency):
        raise InputError(
            "--export runs nothing, so it takes no --junit, --report, --waves, --tolerance or "
            "--ignore; `fpnuc verify` judges the output.hex of the run"
        )
    check_save(save_datapath_to)
    clear_outputs([junit, report, options.waves], [*files, ports], folders)

    cases, verdicts = [], []
    try:
        if options.fail_fast and options.leniency:
            raise InputError(
                "--fail-fast stops at any wrong bit, so it takes no --tolerance or --ignore"
            )
        job_of = _jobs(files, top, ports, parameters, defines, includes)
        sets = [VectorSet.load(path) for folder in folders for path in find_sets(folder)]
        if not files:
            sets = _with_cores(sets, folders)
        if (options.waves or export_to) and len(sets) > 1:
            raise InputError(f"{'--export' if export_to else '--waves'} takes one vector set")
        if save_datapath_to and (export_to or len(sets) > 1):
            raise InputError("--save-datapath takes a run on one vector set")
        if export_to:
            return _export(job_of(sets[0], judges=True), options, export_to, as_json)
        for vectors in sets:
            started = time.perf_counter()
            verdicts.append(verdict := _run(job_of(vectors, compares=options.fail_fast), options))
            outcome, seconds = (
                "pass" if verdict.passed else "failure",
                time.perf_counter() - started,
            )
            cases.append(Case(str(vectors.folder), seconds, outcome, verdict.text()))
            if not as_json:
                click.echo(verdict.text())
            save_datapath(verdict, save_datapath_to, hint=not as_json)
    except InputError as error:
        if junit:
            write_junit(junit, [*cases, Case("set-up", 0, "error", str(error))])
        raise
    if junit:
        write_junit(junit, cases)
    _finish(verdicts, report, as_json)


def _run(job: "Job", options: "Options") -> "Verdict":
    from hw_model.harness.cosim import cosim as simulate

    vectors, frames, told = job.harness.vectors, 0, 0.0

    def count_frame() -> None:
        nonlocal frames, told
        advance(1)
        if (frames := frames + 1) == 1:  # the build is not counted
            told = time.monotonic()
        if not sys.stderr.isatty() and time.monotonic() - told > LOG_SECONDS:
            told = time.monotonic()
            click.echo(f"{vectors.folder}: frame {frames} of {vectors.frames}", err=True)

    with progress(vectors.frames, "frame", vectors.folder.name) as advance:
        return simulate(job, replace(options, progress=count_frame))


def _export(job: "Job", options: "Options", folder: Path, as_json: bool) -> None:
    from hw_model.harness.export import export

    scripts = export(job, options, folder)
    text = f"wrote the harness, the vectors and the sources to {folder}; run one of "
    emit(as_json, {"folder": str(folder), "scripts": scripts}, text + ", ".join(scripts))


def _with_cores(sets: "list[VectorSet]", named: Sequence[Path]) -> "list[VectorSet]":
    """A folder of sets may hold some of blocks that have no RTL. One asked for by name may not."""
    from hw_model.cores import CORES

    kept = [vectors for vectors in sets if vectors.method in CORES or vectors.folder in named]
    for vectors in sets:
        if kept and vectors not in kept:
            warn(f"{vectors.folder} is left out: there is no reference RTL for {vectors.method}")
    return kept or sets


def _finish(verdicts: "Sequence[Verdict]", report: Path | None, as_json: bool) -> None:
    equal, passed = all(v.equal for v in verdicts), all(v.passed for v in verdicts)
    if report:
        from fpnuc.vectors.verdict_page import write_report

        write_report(report, "Co-simulation", verdicts)
    if as_json:
        sets = [verdict.summary() for verdict in verdicts]
        emit(
            True,
            (sets[0] if len(sets) == 1 else {}) | {"equal": equal, "passed": passed, "sets": sets},
            "",
        )
    if not passed:
        raise SystemExit(1)


def _jobs(
    files: list[Path],
    top: str | None,
    ports: Path | None,
    parameters: tuple[str, ...],
    defines: tuple[str, ...],
    includes: tuple[Path, ...],
) -> "Callable[..., Job]":
    from hw_model.harness.cosim import core_job, design_job

    if not any((files, top, ports, parameters, defines, includes)):
        return core_job
    if not (files and top and ports):
        raise InputError("a design of your own needs all of --top, --source and --ports")
    design = named_design(top, files, parameters, defines, includes)
    return partial(design_job, design=design, map_file=ports)
