"""`fpnuc convert`."""

import math

import click

from fpnuc.cli.options import emit, json_option
from fpnuc.cli.reading import open_input, read_options
from fpnuc.cli.running import with_progress
from fpnuc.files.atomic import check_outputs
from fpnuc.files.read_options import ReadOptions


@click.command()
@click.argument("source", metavar="IN")
@click.argument("output", metavar="OUT")
@click.option("--bits", type=int, metavar="N", help="Bits of a pixel; larger values are refused.")
@click.option("--float", "floating", is_flag=True, help="Keep fractions and negative values.")
@read_options
@json_option
def convert(
    source: str, output: str, bits: int | None, floating: bool, reading: ReadOptions, as_json: bool
) -> None:
    """Copy frames to another format, values unchanged.

    IN is a file, FILE:NAME, a folder, a glob in quotes, or - for standard input. OUT ends in .npy,
    .npz, .tif, .png, .pgm, .csv, .mat or .raw, or is a new folder, or FOLDER/name%04d.tif.
    """
    from fpnuc.files.frames import open_writer

    clip = open_input(source, reading, bits, allow_float=floating)
    check_outputs([output], [source, *clip.paths])
    total, low, high = 0, math.inf, -math.inf
    with open_writer(output, clip.height, clip.width, clip.dtype, clip.count) as writer:
        for chunk in with_progress(clip, "converting").chunks():
            writer.write(chunk)
            total += chunk.sum(dtype=float if chunk.dtype.kind == "f" else int).item()
            low, high = min(low, chunk.min().item()), max(high, chunk.max().item())
    frames = writer.frames
    shape = {"frames": frames, "width": clip.width, "height": clip.height}
    emit(
        as_json,
        shape | {"dtype": clip.dtype.name, "min": low, "max": high, "sum": total, "output": output},
        f"wrote {frames} frame{'s' * (frames != 1)} of {clip.width}x{clip.height} to {output}: "
        f"{clip.dtype.name}, {low:g} to {high:g}, sum {total}",
    )
