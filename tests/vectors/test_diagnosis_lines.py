"""Faults in ports written in NumPy are traced to a line, and the saved file gives their bits."""

import json

import numpy as np
import pytest

from fpnuc import create
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.make import make_set
from fpnuc.vectors.verdict import judge
from tests.vectors import ports

FILTER = """\
limit = constant(900)
pixel: u14 = stream()
smooth: u18 = state()

def toward(old, new):
    return old + shift(new - old, 2, half_up)

jump = abs(pixel - (smooth >> 4)) > limit
smooth = pixel << 4 if jump else toward(smooth, pixel << 4)
level = divide(frame_sum(smooth), width * height, floor)
out: u14 = saturate(toward(smooth, level) >> 4, u14)
"""


def filter_port(frames, limit=900, half=2, last_half=2, old=False, pixels=None, keep=-1, lag=0):
    smooth, level, outputs = 0 * frames[0], 0, []
    for raw in frames:
        before = np.roll(smooth & keep, lag)
        stepped = before + ((raw << 4) - before + half >> 2)
        smooth = np.where(np.abs(raw - (before >> 4)) > limit, raw << 4, stepped)
        shown = before if old else smooth
        outputs.append(shown + (level - shown + last_half >> 2) >> 4)
        level = int(smooth.sum()) // (pixels or smooth.size)
    return np.stack(outputs)


def filter_set(folder, width, height, count):
    (folder / "filter.dp").write_text(FILTER)
    frames = np.random.default_rng(0).integers(5000, 6500, (count, height, width))
    model = create(folder / "filter.dp", width=width, height=height)
    return make_set(folder / "set", model, frames)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return filter_set(tmp_path_factory.mktemp("filter"), 16, 12, 20)


def explained(vectors, values, tmp_path):
    verdict = judge(vectors, Dump.of(values))
    assert verdict.datapath, verdict.text()
    (tmp_path / "saved.dp").write_text(verdict.datapath)
    size = {"width": vectors.width, "height": vectors.height}
    model = create(tmp_path / "saved.dp", **size, words=vectors.tables())
    assert np.array_equal(model.process(vectors.words("input")), values)
    return verdict


def test_the_port_is_right_without_a_fault(small):
    assert judge(small, Dump.of(filter_port(small.words("input")))).equal


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"half": 0, "last_half": 0}, ["line 6", "shift(new - old, 2, floor)"]),
        ({"last_half": 0}, ["line 11", "floor"]),
        ({"old": True}, ["line 11", "before its update"]),
        ({"limit": 777}, ["--set limit=777"]),
        ({"pixels": 256}, ["line 10", "256 for width * height"]),
        ({"keep": ~7}, ["the stored smooth loses its lowest 3 bits"]),
        ({"limit": 640, "pixels": 256}, ["limit is 640", "256 for width * height"]),
    ],
)
def test_a_fault_is_traced_to_its_line(small, tmp_path, fault, words):
    text = explained(small, filter_port(small.words("input"), **fault), tmp_path).text()
    assert all(word in text for word in words), text


def test_a_state_from_the_wrong_pixel(small):
    verdict = judge(small, Dump.of(filter_port(small.words("input"), lag=1)))
    assert "the stored smooth comes 1 pixel late" in verdict.text()


@pytest.mark.parametrize("fault", [{"limit": 777}, {"pixels": 1 << 14}])
def test_large_frames_are_searched_on_a_sample(tmp_path, fault):
    vectors = filter_set(tmp_path, 120, 100, 5)
    explained(vectors, filter_port(vectors.words("input"), **fault), tmp_path)


def test_what_fits_only_the_sample_is_not_named(tmp_path):
    vectors = filter_set(tmp_path, 120, 100, 5)
    values = filter_port(vectors.words("input"), old=True)
    values[-1, 51, 61] ^= 0x155
    verdict = judge(vectors, Dump.of(values))
    assert [cause.kind for cause in verdict.causes] == ["unexplained"] and not verdict.datapath


@pytest.mark.parametrize("window", [23, 0])
def test_any_value_of_a_key(highpass_set, tmp_path, window):
    values = highpass_set.model(window=window).process(highpass_set.words("input"))
    assert explained(highpass_set, values, tmp_path).settings == {"window": window}


def test_other_forms_of_a_table_core(table_set, tmp_path):
    raw, gain, offset = map(table_set.words, ("input", "table_gain", "table_offset"))
    for values, words in (
        (ports.half_up(((raw << 7) + offset) * gain, 21), "added before the gain"),
        (
            ((raw - (offset >> 7)) * gain >> 14) + 3000,
            "dark frame, rounded by floor, on a level of 3000",
        ),
    ):
        assert words in explained(table_set, ports.clamp(values), tmp_path).text()


def test_the_command_saves_a_data_path_that_then_passes(cli, small, tmp_path):
    dump, saved = tmp_path / "out.npy", tmp_path / "port.dp"
    np.save(dump, filter_port(small.words("input"), old=True))
    verify = ["verify", small.folder, dump, "--save-datapath", saved, "--json"]
    assert json.loads(cli(*verify, code=1).stdout)["datapath"] == saved.read_text()
    assert "is there already" in cli(*verify, code=2).output
    np.save(tmp_path / "clip.npy", small.words("input").astype(np.uint16))
    cli("vectors", "make", tmp_path / "set", "--method", saved, "--input", tmp_path / "clip.npy")
    cli("verify", tmp_path / "set", dump)
