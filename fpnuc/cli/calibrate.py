"""`fpnuc calibrate`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fpnuc.cli.options import PATH, ProfileChoice, emit, json_option, profile_options
from fpnuc.cli.reading import open_input, read_options
from fpnuc.cli.running import with_progress
from fpnuc.files.atomic import check_outputs, check_writable, write_text
from fpnuc.files.read_options import ReadOptions

if TYPE_CHECKING:
    from fpnuc.calibration.reference import Calibration, Residual


@click.command()
@click.argument("sources", metavar="FLAT...", nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, required=True, metavar="TABLE", help="The new table.")
@click.option("--sensor", metavar="ID", help="The sensor that the table is for.")
@click.option(
    "--table", type=PATH, metavar="T", help="Keep its bad pixels; with one flat, its gains."
)
@click.option("--defects", type=PATH, metavar="F.csv", help="List each bad pixel and its kind.")
@click.option("--outlier-limit", type=float, metavar="S", help="Sigmas off its neighbours. [8]")
@click.option("--response-limit", type=float, metavar="F", help="Factor off the median. [2]")
@click.option("--noise-limit", type=float, metavar="F", help="Factor above the median. [3]")
@profile_options
@read_options
@json_option
def calibrate(
    sources: tuple[str, ...],
    output: Path,
    sensor: str | None,
    table: Path | None,
    defects: Path | None,
    outlier_limit: float | None,
    response_limit: float | None,
    noise_limit: float | None,
    choice: ProfileChoice,
    reading: ReadOptions,
    as_json: bool,
) -> None:
    """Make a table from frames of a uniform source, and find the bad pixels.

    One FLAT, such as the closed shutter, gives offsets. Two, the colder first, give gains too.
    More, in any order, are fitted by least squares, and show how far the sensor is from linear.
    """
    from fpnuc.calibration import reference
    from fpnuc.calibration.bad_pixels import Limits
    from fpnuc.files.table_file import check_label
    from fpnuc.table import Table

    given = {"outlier": outlier_limit, "response": response_limit, "noise": noise_limit}
    check_label("sensor", sensor or "")
    limits = Limits(**{name: value for name, value in given.items() if value is not None})
    start = Table.load(table) if table else None
    clips = [open_input(source, reading, choice.stated_bits(start)) for source in sources]
    files = [path for clip in clips for path in clip.paths]
    check_outputs([output, defects], [*files, table, choice.source])
    for path in filter(None, (output, defects)):
        check_writable(path)
    profile = choice.resolve("apply", max(clips, key=lambda clip: clip.dtype.itemsize), start)
    flats = [with_progress(clip, "averaging") for clip in clips]
    result = reference.calibrate(*flats, profile=profile, table=start, limits=limits, sensor=sensor)
    result.table.save(output)
    if defects:
        write_text(defects, _defect_list(result))
    _report(result, output, as_json)


def _defect_list(result: "Calibration") -> str:
    from fpnuc.calibration.bad_pixels import Defect

    places = zip(*result.defects.nonzero(), strict=True)
    rows = (f"{y},{x},{Defect(result.defects[y, x]).name.lower()}\n" for y, x in places)
    return "row,column,kind\n" + "".join(rows)


def _report(result: "Calibration", output: Path, as_json: bool) -> None:
    table, counts = result.table, result.counts
    bad = sum(counts.values())
    kinds = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    noise = "" if result.noise is None else f"; temporal noise {result.noise:.3g}"
    levels = (", " if result.levels[2:] else " and ").join(f"{each:.1f}" for each in result.levels)
    lines = [
        f"{table.method}, {table.width}x{table.height}, {table.profile.bits} bits: wrote {output}",
        f"level {levels}{noise}",
        f"bad pixels: {bad} ({bad / table.bad.size:.2%}){': ' if bad else ''}{kinds}",
    ]
    facts = {"method": table.method, "width": table.width, "height": table.height, "table": output}
    facts |= {"levels": result.levels, "noise": result.noise, "bad": bad, "defects": counts}
    facts["residuals"] = [asdict(each) for each in result.residuals]
    if len(result.residuals) > 2:  # a line passes through one or two levels exactly
        lines += ["non-uniformity left, in counts RMS:", *map(_residual_line, result.residuals)]
    emit(as_json, facts, "\n".join(lines))


def _residual_line(left: "Residual") -> str:
    share = left.nonuniformity / left.level
    noise = "" if left.noise is None else f", noise alone {left.noise:.2f}"
    return (
        f"  {left.nonuniformity:7.2f} ({share:.3%}) at level {left.level:.1f}{noise}: {left.flat}"
    )
