"""`fpnuc estimate`."""

from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import (
    PATH,
    ProfileChoice,
    json_option,
    method_option,
    profile_options,
    refuse_datapath,
)
from fpnuc.cli.reading import read_options
from fpnuc.cli.running import files_read, naming, open_model, report_run, with_progress
from fpnuc.files.atomic import check_outputs, check_writable


@click.command()
@click.argument("source", metavar="IN")
@click.option("-o", "--output", type=PATH, required=True, metavar="TABLE", help="The new table.")
@method_option("solve", datapaths=False)
@click.option("--table", type=PATH, metavar="T", help="A table to start from.")
@click.option("--sensor", metavar="ID", help="The sensor that the table is for.")
@click.option("--float", "floating", is_flag=True, help="Estimate with the float twin.")
@profile_options
@read_options
@json_option
def estimate(
    source: str,
    output: Path,
    method: str | None,
    table: Path | None,
    sensor: str | None,
    floating: bool,
    choice: ProfileChoice,
    reading: Any,
    as_json: bool,
) -> None:
    """Make one table from the whole clip IN."""
    method = choice.method(method, "solve")
    refuse_datapath(method, "that gives frames and no table; use `correct`")
    clip, model = open_model(source, reading, method, table, choice, floating)
    check_outputs([output], [source, *files_read(clip, model), table, choice.source])
    check_writable(output)
    with naming(clip.name):
        result = model.estimate(with_progress(clip, "estimating"))
    (result if sensor is None else result.replace(sensor=sensor)).save(output)
    report_run(model, f"wrote {output}", {"table": output}, as_json)
