"""Sets of a user's data path, against the same arithmetic written in NumPy."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from fpnuc import Table
from fpnuc.vectors.vector_set import VectorSet
from hw_model.scoreboard import Scoreboard
from tests.vectors.ports import as_hex

SAMPLE = Path(__file__).parents[1] / "samples" / "vectors-v2"
WIDE = """\
level = constant(3)
pixel: s18 = stream()
heat: u5 = stream(per="frame")
gain: u20 = table(GAIN * 1024)
down: s6 = table(per="row")
last: s18 = state()

change: s19 = pixel - last
last = pixel
out: s41 = change * gain + down * heat + level
"""


def wide_port(vectors, level=3):
    pixel = vectors.words("input")
    change = np.diff(pixel, axis=0, prepend=0)
    terms = vectors.words("table_down") * vectors.words("input_heat")
    return change * vectors.words("table_gain") + terms + level, change


@pytest.fixture
def make(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "port.dp").write_text(text)
        cli("vectors", "make", tmp_path / "set", "--method", tmp_path / "port.dp", *flags)
        (tmp_path / "port.dp").unlink()
        return VectorSet.load(tmp_path / "set")

    return run


def test_a_set_stands_without_its_file(cli, make, tmp_path):
    vectors = make(WIDE, "--size", "5x4", "--frames", 6, "--set", "level=-9", "--also", "bin,c")
    assert vectors.words("table_down").shape == (1, 4, 1)
    assert vectors.words("input_heat").shape == (6, 1, 1)
    cli("vectors", "check", vectors.folder)
    out, change = wide_port(vectors, level=-9)
    assert out.min() < 0 and np.array_equal(
        np.fromfile(vectors.folder / "expected.bin", "<i8"), out.flat
    )
    (tmp_path / "change.txt").write_text(as_hex(change, "{}\n"))
    verify = ["verify", vectors.folder, tmp_path / "out", "--tap", f"change={tmp_path}/change.txt"]
    for text in (as_hex(out, "{}\n"), as_hex(out & (1 << 41) - 1, "{:011x}\n")):
        (tmp_path / "out").write_text(text)
        cli(*verify, "--report", tmp_path / "report.html")
    (tmp_path / "out").write_text(as_hex(wide_port(vectors)[0], "{}\n"))
    cli(*verify, code=1)


def test_a_table_fills_the_words_and_a_clip_gives_the_pixels(make, tmp_path):
    gain = np.linspace(0.5, 1.5, 6).reshape(2, 3)
    Table.from_float(gain, 0 * gain).save(tmp_path / "t.nuc")
    np.save(tmp_path / "clip.npy", clip := np.arange(24, dtype=np.uint16).reshape(4, 2, 3))
    vectors = make(WIDE, "--table", tmp_path / "t.nuc", "--input", tmp_path / "clip.npy")
    assert np.array_equal(vectors.tables()["gain"], np.rint(gain * 1024))
    assert np.array_equal(vectors.words("input"), clip)
    assert np.array_equal(vectors.words("expected"), wide_port(vectors)[0])


def test_the_scoreboard_gives_every_input_by_name(make):
    last = {}
    with Scoreboard(make(WIDE, "--size", "3x2", "--frames", 4)) as board:
        for beat in board.inputs():
            change = beat.pixel - last.get((beat.row, beat.column), 0)
            last[beat.row, beat.column] = beat.pixel
            board.observe(change, "change")
            board.observe(change * beat.gain + beat.down * beat.heat + 3)
    assert board.verdict().output.compared == 24


def test_names_do_not_clash_with_the_sets_files(cli, make, tmp_path):
    names = ["input", "expected", "Expected", "output", "table_k", "tap_input", "aux", "x", "X"]
    lines = [f"{name}: u9 = pixel + {step}\n" for step, name in enumerate(names, 1)]
    text = f"pixel: u8 = stream()\nk: u1 = table()\n{''.join(lines)}out: u9 = pixel + k\n"
    vectors = make(text, "--size", "4x4", "--frames", 2)
    files = [path.name.lower() for path in vectors.folder.iterdir()]
    assert len(set(files)) == len(names) + 5 and not {"output.hex", "aux.hex"} & {*files}
    flags = ["--radix", "dec"]
    for step, name in enumerate(names, 1):
        (tmp_path / f"{step}").write_text(as_hex(vectors.words("input") + step, "{}\n"))
        flags += ["--tap", f"{name}={tmp_path / str(step)}"]
    (tmp_path / "out").write_text(as_hex(vectors.words("expected"), "{}\n"))
    cli("verify", vectors.folder, tmp_path / "out", *flags)


def test_a_set_in_format_2_still_reads_and_may_not_be_edited(cli, tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "set")
    vectors = VectorSet.load(folder)
    assert np.array_equal(vectors.words("expected"), wide_port(vectors)[0])
    cli("vectors", "check", folder)
    manifest = json.loads(kept := (folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"profile": {"level": 4}}))
    assert "has been edited" in cli("vectors", "check", folder, code=2).output
    (folder / "manifest.json").write_text(kept)
    (folder / "datapath.dp").write_text(WIDE.replace("+ level", "- level"))
    assert "datapath.dp has been edited" in cli("vectors", "check", folder, code=2).output
    make = ["vectors", "make", folder, "--frames", 2, "--method"]
    assert "has been edited" in cli(*make, "apply", code=2).output
    cli(*make, folder / "datapath.dp")
    assert "- level" in VectorSet.load(folder).datapath.text
