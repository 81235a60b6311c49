"""Near misses, their proofs of harmlessness, the search against them, and a set's strength."""

import json

import numpy as np
import pytest

import fpnuc
from fpnuc.datapath import DataPath, near_misses
from fpnuc.datapath.interpreter import Canvas, Program
from fpnuc.datapath.misses.harmless import Prover
from fpnuc.datapath.misses.listing import with_wraps
from fpnuc.vectors.make import make_set
from fpnuc.vectors.search import frames as search
from fpnuc.vectors.strength.measure import measure
from fpnuc.vectors.vector_set import VectorSet

TINY = """\
limit = constant(4)
pixel: u3 = stream()
mean: u5 = state()
count: u4 = state(per="frame")
count = min(count + 1, limit)
mean = mean + shift((pixel << 2) - mean, bit_length(count) - 1, half_up)
level = divide(frame_sum(mean), width, floor)
out: u3 = saturate(shift((pixel << 2) - mean + level, 2, half_up), u3) if frame > 0 else pixel
"""


def run(graph, clips):
    program, canvas = Program(graph), Canvas.whole({}, graph.width, graph.height)
    return program.record_each(canvas, program.start(canvas), clips)


def test_each_kind_is_listed_with_its_changed_line():
    path = fpnuc.create("cs", width=16, height=12, deghost=True).datapath
    changed = {miss.changed_line: miss.kind for miss in near_misses(path, 16, 12)}
    assert {
        "level = divide(frame_sum(mean), pixels, floor)": "rounding",
        "level = divide(wrap(frame_sum(mean), u33), pixels, half_up)": "width",
        "passed = sum(window(pixel - held)) > gate_threshold": "sign",
        "out: u14 = wrap(max(result, 0), u14) if frame > 0 else pixel": "clamp",
        "passed = sum(window(abs(pixel - held))) >= gate_threshold": "condition",
        "window = constant(256)": "constant",
        "centred = fine - old_mean": "state",
        "count = wrap(count + accepted, u8)": "counter",
        "passed = sum(window(abs(pixel - held), 0)) > gate_threshold": "border",
    }.items() <= changed.items()


def test_an_edit_keeps_precedence_line_numbers_and_other_text():
    text = (
        "# é\npixel: u4 = stream()\nout: s12 = 3 * abs(pixel -  # a\n  9) + 1\nlast: u1 = out > 7\n"
    )
    misses = {miss.text: miss for miss in near_misses(DataPath(text), 2, 1)}
    lost = misses["`abs(pixel - 9)` lacks its abs()"]
    assert run(lost.graph, np.array([[[[0, 15]]]])).ravel().tolist() == [-26, 19]
    assert all(m.datapath.text.split("\n")[4] == "last: u1 = out > 7" for m in misses.values())


def test_no_near_miss_that_is_called_harmless_ever_differs():
    path = DataPath(TINY)
    clips = np.random.default_rng(0).integers(0, 8, (400, 24, 1, 2))
    right, prover = run(path.graph(2, 1), clips), Prover(path, 2, 1)
    harmless = [miss for miss in near_misses(path, 2, 1) if prover.harmless(miss.datapath)]
    assert {"limit is 5, not 4"} < {miss.text for miss in harmless}
    for miss in harmless:
        assert np.array_equal(run(miss.graph, clips), right), miss.text


def test_what_holds_at_a_pixel_is_not_assumed_of_its_neighbours():
    text = "pixel: s4 = stream()\nv = {}\nout: s9 = sum(window(v)) if pixel >= 0 else 0"
    assert not Prover(DataPath(text.format("pixel")), 3, 3).harmless(
        DataPath(text.format("abs(pixel)"))
    )


def test_a_saved_near_miss_runs_as_the_port_would(tmp_path):
    path = DataPath(TINY)
    miss = next(m for m in near_misses(path, 2, 1) if "lacks its limit of limit" in m.text)
    (tmp_path / "wrong.dp").write_text(
        with_wraps(miss.datapath, 2, 1).text.replace("(count)", "(count | 1)")
    )
    model = fpnuc.create(tmp_path / "wrong.dp", width=2, height=1)
    model.process(np.zeros((19, 1, 2), int))
    assert model.taps()["count"].tolist() == [[3, 3]]


@pytest.mark.parametrize(
    ("method", "right", "wrong"),
    [
        ("highpass", {}, [{"window": 256}, {"window": 1024}, {"state_rounding": "half_even"}]),
        ("highpass", {"window": 16}, [{"state_rounding": "floor"}, {"overflow": "wrap"}]),
        ("cs", {"window": 1024}, [{"window": 2048}, {"gain_limit": 5}]),
        (
            "highpass",
            {"deghost": True, "window": 8},
            [{"still_threshold": 4}, {"gate_threshold": 217}],
        ),
    ],
)
def test_a_port_with_another_key_fails_the_default_set(cli, tmp_path, method, right, wrong):
    flags = [word for key, value in right.items() for word in ("--set", f"{key}={value}")]
    cli("vectors", "make", tmp_path / "set", "--method", method, "--no-taps", *flags)
    vectors = VectorSet.load(tmp_path / "set")
    assert vectors.frames <= max(2.2 * vectors.profile.window, 330)
    for keys in wrong:
        assert not np.array_equal(
            vectors.model(**keys).process(vectors.words("input")), vectors.words("expected")
        ), keys


def test_the_count_is_what_the_changed_files_give(cli, tmp_path):
    """Each near miss as a model of its own, on a set too short to catch them all."""
    (tmp_path / "tiny.dp").write_text(TINY)
    made = cli(
        "vectors",
        "make",
        tmp_path / "set",
        "--method",
        tmp_path / "tiny.dp",
        "--frames",
        3,
        "--size",
        "4x3",
    )
    vectors, passing = VectorSet.load(tmp_path / "set"), set()
    for miss in near_misses(vectors.datapath, 4, 3):
        clip = vectors.words("input").reshape(1, 3, 1, -1)
        if np.array_equal(run(miss.graph, clip).ravel(), vectors.words("expected").ravel()):
            passing.add(miss.changed_line)
    listed = json.loads(cli("vectors", "strength", tmp_path / "set", "--json").output)
    assert {gap["changed"] for gap in listed["missed"] + listed["harmless"]} == passing
    assert "limit = constant(8)" in {gap["changed"] for gap in listed["missed"]}
    line = made.output.splitlines()[-1]
    assert f"{len(listed['missed'])} not caught" in line
    assert (
        line
        in cli(
            "verify", tmp_path / "set", tmp_path / "set" / "expected.hex", "--radix", "hex"
        ).output
    )
    assert "needs more than 256 frames" in cli("vectors", "strength", tmp_path / "set").output


def test_an_edited_count_is_refused(cli, tmp_path):
    cli("vectors", "make", tmp_path / "set", "--method", "apply", "--frames", 1)
    manifest = json.loads((tmp_path / "set" / "manifest.json").read_text())
    manifest["strength"]["missed"] = 0
    (tmp_path / "set" / "manifest.json").write_text(json.dumps(manifest))
    assert "edited" in cli("vectors", "check", tmp_path / "set", code=2).output


def test_a_large_set_reaches_its_wide_sum_and_repeats_no_address(cli, tmp_path):
    cli(
        "vectors",
        "make",
        tmp_path / "set",
        "--method",
        "highpass",
        "--set",
        "window=4",
        "--size",
        "160x128",
        "--frames",
        40,
        "--no-taps",
    )
    vectors = VectorSet.load(tmp_path / "set")
    model, sums = vectors.model(), []
    for frame in vectors.planes("input"):
        model.process(frame)
        sums.append(int(model.taps()["mean"].sum()))
    assert max(sums).bit_length() == (160 * 128 * 16383 << 12).bit_length()
    last = vectors.words("input")[-1].ravel()
    assert all((last[: -(1 << bit)] != last[1 << bit :]).mean() > 0.9 for bit in range(14))
    assert vectors.strength.sampled == 3072
    assert not [gap for gap in measure(vectors).missed if gap.kind == "width"]


def test_a_sample_of_a_large_frame_sees_a_threshold_on_the_whole_sum(tmp_path):
    (tmp_path / "a.dp").write_text("pixel: u1 = stream()\nout: u1 = frame_sum(pixel) > 9000")
    frames = np.zeros((2, 100 * 120), int)
    model = fpnuc.create(tmp_path / "a.dp", width=120, height=100)
    for ones, caught in ((9000, True), (8990, False)):
        frames[0] = np.arange(frames.shape[1]) < ones
        missed = measure(make_set(tmp_path / "set", model, frames.reshape(2, 100, 120))).missed
        assert ("out has >= for >" not in [gap.text for gap in missed]) == caught


def test_a_seed_gives_one_set(cli, tmp_path):
    made = []
    for seed in (1, 1, 2):
        search._found.clear()
        cli("vectors", "make", tmp_path / "set", "--method", "apply", "--seed", seed)
        made.append((tmp_path / "set" / "input.hex").read_bytes())
    assert made[0] == made[1] != made[2]
