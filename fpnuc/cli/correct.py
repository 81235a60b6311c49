"""`fpnuc correct`."""

from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import PATH, ProfileChoice, json_option, method_option, profile_options
from fpnuc.cli.reading import read_options
from fpnuc.cli.running import files_read, naming, open_model, report_run, with_progress
from fpnuc.errors import InputError
from fpnuc.files.atomic import check_outputs, check_writable
from fpnuc.methods import is_datapath


@click.command()
@click.argument("source", metavar="IN")
@click.argument("output", metavar="OUT")
@method_option("adaptive")
@click.option("--table", type=PATH, metavar="T", help="The table to apply, or to start from.")
@click.option("--save-table", type=PATH, metavar="T", help="Save the table reached at the end.")
@click.option("--float", "floating", is_flag=True, help="Run the float twin; write unrounded.")
@click.option("--report", type=PATH, metavar="F.html", help="Write a report to look at.")
@profile_options
@read_options
@json_option
def correct(
    source: str,
    output: str,
    method: str | None,
    table: Path | None,
    save_table: Path | None,
    floating: bool,
    report: Path | None,
    choice: ProfileChoice,
    reading: Any,
    as_json: bool,
) -> None:
    """Correct the frames in IN and write them to OUT."""
    import numpy as np

    from fpnuc.files.frames import open_writer

    by_default = choice.method(method, "camera") != choice.method(method, "adaptive")
    method = choice.method(method, "adaptive")
    if is_datapath(method) and (save_table or report):
        flag = "--save-table" if save_table else "--report"
        raise InputError(f"{method}: {flag} cannot take a data path, which gives no .nuc table")
    clip, model = open_model(source, reading, method, table, choice, floating)
    check_outputs(
        [output, save_table, report], [source, *files_read(clip, model), table, choice.source]
    )
    for path in filter(None, (save_table, report)):
        check_writable(path)
    recorder = None
    if report:
        from fpnuc.report.recorder import Recorder

        recorder = Recorder(model, clip.name)
    dtype = np.dtype(np.float32) if floating else model.output_dtype(clip.dtype)
    frames = 0
    with open_writer(output, clip.height, clip.width, dtype, clip.count) as writer:
        if model.whole_clip:
            with naming(clip.name):
                model.estimate(with_progress(clip, "estimating"))
        for chunk in with_progress(clip, "correcting").chunks():
            corrected = np.empty(chunk.shape, dtype)
            with naming(clip.name):
                if recorder:
                    for frame, result in zip(chunk, corrected, strict=True):
                        recorder.observe(frame, model.process(frame, result))
                else:
                    model.process(chunk, corrected)
            writer.write(corrected)
            frames += len(chunk)
    if save_table:
        model.table.save(save_table)
    if recorder and report:
        recorder.write(report)
    facts = {"frames": frames, "output": output, "table": save_table, "report": report}
    report_run(model, f"wrote {frames} frame{'s' * (frames != 1)} to {output}", facts, as_json)
    if by_default and not as_json:
        click.echo("hint: --method camera also handles bad pixels, line noise and a shutter")
