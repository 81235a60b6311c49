"""`fpnuc simulate`."""

import re
from pathlib import Path
from typing import Any

import click

from fpnuc.cli.options import PATH, emit, json_option, parse_size
from fpnuc.errors import InputError
from fpnuc.files.atomic import check_outputs, check_writable, write_text

_MOST_PIXELS = 1 << 30  # the clip and its truth are made in memory, at 6 bytes a pixel


@click.command()
@click.argument("output", metavar="OUT")
@click.option("--truth", metavar="FILE", help="Also write the frames without the pattern.")
@click.option("--save-table", type=PATH, metavar="T", help="Also write the exact table.")
@click.option("--shifts", type=PATH, metavar="F.csv", help="Also write each frame's position.")
@click.option("--size", default="320x256", metavar="WxH", show_default=True)
@click.option("--frames", default=300, metavar="N", show_default=True)
@click.option("--bits", default=14, metavar="N", show_default=True)
@click.option("--seed", default=0, metavar="N", show_default=True)
@click.option("--still", metavar="IMAGE", help="Pan over this. Default: a generated street.")
@click.option("--span", type=(float, float), metavar="LOW HIGH", help="The scene's counts.")
@click.option("--speed", type=float, help="Pixels a frame. Default: 2.5.")
@click.option("--roll", type=float, help="The largest rotation, in degrees.")
@click.option("--pause", "pauses", multiple=True, metavar="A:B", help="Frames without motion.")
@click.option("--interpolation", metavar="I", help="bilinear (default), cubic, lanczos or nearest.")
@click.option("--gain", type=float, help="Sigma of the gains. Default: 0.02.")
@click.option("--offset", type=float, help="Sigma of the offsets. Default: 4% of the span.")
@click.option("--column", type=float, help="Sigma of column stripes. Default: 3% of the span.")
@click.option("--row", type=float, help="Sigma of row stripes.")
@click.option("--noise", type=float, help="Sigma of temporal noise. Default: 0.2% of the span.")
@click.option("--grid", type=float, help="Amplitude of grid noise.")
@click.option("--grid-period", type=int, help="Its period in pixels. Default: 4.")
@click.option("--bad", type=float, help="Share of stuck pixels, from 0 to 1.")
@click.option("--drift", type=float, help="1 less the pattern's correlation between blocks.")
@click.option("--drift-block", type=int, help="Frames in a block. Default: 100.")
@json_option
def simulate(
    output: str,
    truth: str | None,
    save_table: Path | None,
    shifts: Path | None,
    size: str,
    frames: int,
    still: str | None,
    pauses: tuple[str, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Write a clip with a known pattern to OUT. Sigmas of offsets and noise are in counts."""
    from fpnuc.analysis import metrics, simulator
    from fpnuc.arrays import check_size
    from fpnuc.files.frames import open_writer

    width, height = parse_size(size)
    check_size(width, height, "--size")
    if width * height * frames > _MOST_PIXELS:
        raise InputError(
            f"--frames: at most {_MOST_PIXELS // (width * height)} frames of {size} are simulated"
        )
    check_outputs([output, truth, save_table, shifts], [still])
    for path in filter(None, (save_table, shifts)):
        check_writable(path)
    given = {key: value for key, value in options.items() if value is not None}
    given |= {"still": _still(still) if still else None, "pauses": list(map(_pause, pauses))}
    clip = simulator.simulate(width, height, frames, **given)
    table = clip.table() if save_table else None
    with open_writer(output, height, width, clip.noisy.dtype, frames) as writer:
        writer.write(clip.noisy)
        if truth:
            with open_writer(truth, height, width, clip.truth.dtype, frames) as truth_writer:
                truth_writer.write(clip.truth)
    if table and save_table:
        table.save(save_table)
    if shifts:
        rows = (f"{row:.6f},{column:.6f}\n" for row, column in clip.shifts)
        write_text(shifts, "row,column\n" + "".join(rows))
    score = metrics.score(clip.noisy, clip.truth)
    facts = {"width": width, "height": height, "frames": frames, "bits": clip.bits, "score": score}
    files = {"output": output, "truth": truth, "table": save_table, "shifts": shifts}
    text = (
        f"{frames} frames of {width}x{height}, {clip.bits} bits, {score:.4g} counts from the truth"
    )
    emit(as_json, facts | files, f"wrote {output}: {text}")


def _pause(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", text.strip())
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(f"--pause must be A:B with A below B, such as 100:150, not '{text}'")
    return int(match[1]), int(match[2])


def _still(source: str) -> Any:
    """The first frame of `source`, from 0 to 1."""
    import numpy as np

    from fpnuc.cli.reading import open_input
    from fpnuc.files.read_options import ReadOptions

    picture = next(iter(open_input(source, ReadOptions(), allow_float=True))).astype(np.float64)
    if not 0 < np.ptp(picture) < np.inf:
        raise InputError(f"{source}: shows no scene to pan over")
    return (picture - picture.min()) / np.ptp(picture)
