"""`fpnuc demo`: the whole flow, through the same commands that a user types."""

import io
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fpnuc.cli.options import PATH, json_option
from fpnuc.errors import InputError, OperationFailed

if TYPE_CHECKING:
    from fpnuc.arrays import Array

WIDTH, HEIGHT, FRAMES, BITS = 320, 240, 300, 14
VECTOR_FRAMES, VECTOR_CROP = 6, (slice(96, 120), slice(128, 160))
MARKER = "noisy.npy"


@click.command()
@click.option("--out", type=PATH, default="fpnuc-demo", metavar="DIR", show_default=True)
@json_option
def demo(out: Path, as_json: bool) -> None:
    """Run the whole flow on a generated scene: correct, vectors, RTL, upload."""
    import json

    if out.exists() and any(out.iterdir()) and not (out / MARKER).exists():
        raise InputError(f"{out}: holds other files; give --out a new folder")
    out.mkdir(parents=True, exist_ok=True)
    steps = {}
    for name, step in (
        ("model", _model),
        ("vectors", _vectors),
        ("cosim", _cosim),
        ("board", _board),
    ):
        steps[name] = step(out.absolute())
        if not as_json:
            click.echo(f"{name:8} {steps[name]}")
    pictures = f"pictures {out / 'before.png'} and {out / 'after.png'}"
    click.echo(json.dumps(steps | {"folder": str(out)}) if as_json else pictures)


def _fpnuc(*args: object) -> None:
    """Run another command, and show its output only if it fails."""
    from fpnuc.cli.main import cli

    words = [str(arg) for arg in args]
    with redirect_stdout(io.StringIO()) as output:
        try:
            code = cli.main(words, "fpnuc", standalone_mode=False)
        except SystemExit as stop:
            code = stop.code
    if code == 130:
        raise KeyboardInterrupt
    if code:
        raise OperationFailed(f"`fpnuc {' '.join(words)}` failed\n{output.getvalue()}".rstrip())


def _save_frames(path: Path, frames: "Array") -> None:
    from fpnuc.files.frames import open_writer

    with open_writer(path, frames.shape[1], frames.shape[2], frames.dtype, len(frames)) as writer:
        writer.write(frames)


def _model(out: Path) -> str:
    import numpy as np

    from fpnuc.analysis.metrics import score
    from fpnuc.analysis.simulator import simulate

    made = simulate(WIDTH, HEIGHT, FRAMES, BITS)
    noisy, corrected = out / MARKER, out / "corrected.npy"
    _save_frames(noisy, made.noisy)
    options = "--method", "camera", "--bits", BITS, "--save-table", out / "camera.nuc"
    _fpnuc("correct", noisy, corrected, *options)
    after = np.load(corrected)
    limits = np.percentile(made.truth[-1], [0.2, 99.8])
    for name, frames in (("before.png", made.noisy), ("after.png", after)):
        _save_frames(out / name, np.interp(frames[-1:], limits, [0, 255]).round().astype(np.uint8))
    error_before, error_after = score(made.noisy, made.truth), score(after, made.truth)
    if error_after >= error_before:
        raise OperationFailed(f"the error rose from {error_before:.1f} to {error_after:.1f} counts")
    return (
        f"camera on {FRAMES} frames of {WIDTH}x{HEIGHT}: "
        f"error {error_before:.1f} -> {error_after:.1f} counts"
    )


def _vectors(out: Path) -> str:
    import numpy as np

    from fpnuc.table import Table

    table, crop, crop_table = Table.load(out / "camera.nuc"), out / "crop.npy", out / "crop.nuc"
    _save_frames(crop, np.load(out / MARKER, mmap_mode="r")[:VECTOR_FRAMES, *VECTOR_CROP].copy())
    planes = (plane[VECTOR_CROP] for plane in (table.gain_words, table.offset_words, table.bad))
    Table(next(planes), next(planes), next(planes), table.profile).save(crop_table)
    for method, options in (("apply", ("--table", crop_table)), ("highpass", ("--bits", BITS))):
        folder = out / "vectors" / method
        _fpnuc("vectors", "make", folder, "--method", method, "--input", crop, *options)
    _fpnuc("vectors", "check", out / "vectors")
    return f"apply and highpass, on a part of {VECTOR_FRAMES} frames: written and checked"


def _cosim(out: Path) -> str:
    from fpnuc.vectors.vector_set import VectorSet

    pixels = 0
    for method in ("apply", "highpass"):
        _fpnuc("cosim", out / "vectors" / method)
        pixels += VectorSet.load(out / "vectors" / method).words("expected").size
    return f"the RTL of both, under random stalls: {pixels} pixels equal bit for bit"


@contextmanager
def _virtual_board(folder: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "fpnuc", "board", "serve", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            assert board.stdout is not None
            if not (port := board.stdout.readline().strip()):
                raise OperationFailed("the virtual board did not start")
            yield port
        finally:
            board.terminate()


def _board(out: Path) -> str:
    if sys.platform == "win32":
        return "left out: the virtual board needs a pseudo-terminal; run the demo in WSL to see it"
    sent, back = out / "camera.nuc", out / "downloaded.nuc"
    with _virtual_board(out / "board") as port:
        _fpnuc("board", "upload", port, sent, "--permanent")
        _fpnuc("board", "download", port, "-o", back)
    if back.read_bytes() != sent.read_bytes():
        raise OperationFailed(f"{back} differs from {sent}")
    return f"{sent.stat().st_size} bytes up to a virtual board and back, byte for byte"
