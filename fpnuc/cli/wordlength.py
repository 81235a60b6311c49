"""`fpnuc wordlength`."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import (
    PATH,
    ProfileChoice,
    emit,
    json_option,
    method_option,
    profile_options,
    progress,
    refuse_datapath,
)
from fpnuc.cli.reading import read_options
from fpnuc.cli.running import naming, open_model
from fpnuc.errors import InputError, OperationFailed, require, warn
from fpnuc.files.atomic import check_outputs, check_writable

_MOST_PIXELS = 200_000_000  # the clip is held in memory
_CONNECT_SECONDS = 15


@click.command()
@click.argument("source", metavar="IN")
@click.option("-o", "--output", type=PATH, required=True, metavar="PROFILE.toml")
@method_option("adaptive", datapaths=False)
@click.option(
    "--max-error", type=float, required=True, metavar="E", help="RMS counts from the float twin."
)
@click.option("--table", type=PATH, metavar="T", help="The table to apply, or to start from.")
@click.option("--report", type=PATH, metavar="F.html", help="Plot the error against the bits.")
@click.option("--fps", default=60.0, show_default=True, help="The frame rate, for the bandwidth.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the trials on this Dask cluster.")
@profile_options
@read_options
@json_option
def wordlength(
    source: str,
    output: Path,
    method: str | None,
    max_error: float,
    table: Path | None,
    report: Path | None,
    fps: float,
    scheduler: str | None,
    choice: ProfileChoice,
    reading: Any,
    as_json: bool,
) -> None:
    """Find the narrowest formats that stay within E of the float twin on the clip IN."""
    import numpy as np

    from fpnuc.analysis.wordlength import FEWEST_FRAMES, Job, search
    from fpnuc.report.wordlength import Summary
    from fpnuc.table import Table

    for flag, value in (("--max-error", max_error), ("--fps", fps)):
        if not 0 < value < math.inf:
            raise InputError(f"{flag} must be above 0, not {value:g}")
    method = choice.method(method, "adaptive")
    refuse_datapath(method, "that has no float twin to measure against")
    clip, model = open_model(source, reading, method, table, choice)
    check_outputs([output, report], [source, *clip.paths, table, choice.source])
    for path in filter(None, (output, report)):
        check_writable(path)
    most = max(_MOST_PIXELS // (clip.width * clip.height), FEWEST_FRAMES)
    frames = np.stack([frame.copy() for frame in islice(clip, most + 1)])
    if len(frames) > most:
        warn(f"{clip.name}: only the first {most} frames are used; --select picks others")
    job = Job(method, frames[:most], Table.load(table) if table else None)
    with (
        _executor(scheduler) as (executor, share),
        progress(None, " trials", "searching") as advance,
        naming(clip.name),
    ):
        result = search(job, model.profile, max_error, executor, share, advance)
    summary = Summary(result, method, clip.width, clip.height, fps, max_error)
    result.chosen.profile.save(output, method)
    if report:
        summary.write_page(report, clip.name)
    facts = summary.facts() | {"output": output, "report": report}
    emit(as_json, facts, f"{summary.text()}\nwrote {output}")


@contextmanager
def _executor(scheduler: str | None) -> Iterator[tuple[Executor, Callable[[Any], Any]]]:
    """An executor, and the function that hands its workers the clip."""
    from fpnuc.bands import threads

    if scheduler is None:
        # Kernels release the GIL, and threads share the clip without copying it.
        with ThreadPoolExecutor(threads()) as pool:
            yield pool, lambda data: data
        return
    distributed = require("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {scheduler}: not a Dask address: {error}") from None
    except OSError as error:
        raise OperationFailed(f"--scheduler {scheduler}: cannot connect: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_SECONDS)
        except TimeoutError:
            raise OperationFailed(f"--scheduler {scheduler}: the cluster has no workers") from None
        try:
            versions = set(client.run(version, "fpnuc").values())
        except ImportError:
            versions = {"none"}
        if others := versions - {version("fpnuc")}:
            raise OperationFailed(
                f"--scheduler {scheduler}: every worker needs fpnuc {version('fpnuc')}, "
                f"and one has {others.pop()}"
            )
        yield client.get_executor(pure=False), lambda data: client.scatter([data], hash=False)[0]
