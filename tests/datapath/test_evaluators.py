"""The plain evaluator, the kernels and the interpreter against Python's integers."""

import os
import subprocess
import sys

import numpy as np
import pytest

import fpnuc
from fpnuc import bands
from fpnuc.datapath import DataPath
from fpnuc.datapath.interpreter import Canvas, Program
from fpnuc.datapath.kernels.runner import word_dtype
from fpnuc.datapath.machine import Machine
from fpnuc.datapath.plain import Formula
from fpnuc.fixed.format import ROUNDINGS
from fpnuc.vectors.stimulus import extreme_table
from tests.core.strategies import random_frames, random_profile
from tests.datapath import integers
from tests.datapath.random_paths import random_path, random_words

SIZES = [(5, 4), (1, 1), (9, 2), (1, 3), (19, 3)]
MORE = int(os.environ.get("FPNUC_RANDOM_PATHS", 0))  # for a long run


def step(machine, path, streams):
    graph, formats = machine.graph, {n: s.format for n, s in path.streams.items()}
    out = np.empty((graph.height, graph.width), word_dtype(path.out.min, path.out.max))
    machine.step(
        {n: w.astype(word_dtype(formats[n].min, formats[n].max)) for n, w in streams.items()}, out
    )
    taps = {name: np.broadcast_to(machine.tap(name), out.shape).tolist() for name in path.taps}
    return taps | {"out": out.tolist()}


def check_random_path(seed, compiled):
    width, height = SIZES[seed % len(SIZES)]
    path, rng = random_path(seed, width, height), np.random.default_rng(seed)
    tables = random_words(path.tables, width, height, rng)
    frames = [random_words(path.streams, width, height, rng) for _ in range(5)]
    graph = path.graph(width, height)
    machine, program = Machine(graph, tables, compiled), Program(graph)
    canvas = Canvas.whole(tables, width, height)
    state = program.start(canvas)
    for streams, right in zip(
        frames, integers.run(path.text, tables, frames, width, height), strict=True
    ):
        got = step(machine, path, streams)
        assert got == {name: right[name] for name in got}, path.text
        flat = np.array([np.broadcast_to(w, (height, width)).ravel() for w in streams.values()])
        assert (
            program.record(canvas, state, flat[None]).reshape(height, -1).tolist() == right["out"]
        )
    assert not compiled or machine._runner


@pytest.mark.parametrize("seed", range(100 + 10 * MORE))
def test_the_plain_evaluator_and_the_interpreter_on_a_random_path(seed):
    check_random_path(seed, compiled=False)


@pytest.mark.parametrize("seed", range(1000, 1000 + 5 * (4 + MORE), 5))
def test_the_kernels_on_a_random_path(seed):
    check_random_path(seed + 4 * (seed % 2), compiled=True)


@pytest.mark.parametrize("seed", range(30))
def test_every_node_stays_within_its_range(seed):
    path, rng = random_path(seed, 24, 20), np.random.default_rng(seed)
    graph = path.graph(24, 20)
    words = random_words({**path.streams, **path.tables, **path.states}, 24, 20, rng)
    leaves = {
        n: int(rng.choice([n.low, n.high])) for n in graph.nodes if n.op in ("total", "frame")
    }
    leaves |= {
        leaf: words[n] if leaf.varies & 3 else words[n].item() for n, leaf in graph.inputs.items()
    }
    values = Formula(graph, graph.nodes)(leaves)
    for node in graph.nodes:
        assert node.low <= np.min(values[node]) and np.max(values[node]) <= node.high, path.text


@pytest.mark.parametrize(("gain_bits", "state_bits"), [(16, 29), (24, 36)])
def test_the_float_guess_never_decides_a_quotient(gain_bits, state_bits):
    """Divisors beside exact quotients and ties, where a float alone would be wrong."""
    frac, top, rng = gain_bits - 2, 2**gain_bits - 1, np.random.default_rng(gain_bits)
    text = f'pixel: u{state_bits} = stream()\nspread: u{state_bits} = stream(per="frame")\n'
    for rule in ROUNDINGS:
        text += f"{rule}_: u24 = state()\n"
        text += f"{rule}_ = clamp(divide(spread << {frac}, max(pixel, 1), {rule}), 3, {top})\n"
    path = DataPath(text + "out: u1 = 0")
    machine = Machine(path.graph(3000, 4), {}, compiled=True)
    for spread in [1, 3, 2**state_bits - 1, 3**18, *rng.integers(1, 2**state_bits, 12).tolist()]:
        near = 2 * (spread << frac) // rng.integers(1, 2 * top, 3000)
        divisors = np.clip([near - 1, near, near + 1, near % 4096], 0, 2**state_bits - 1)
        got = step(machine, path, {"pixel": divisors, "spread": np.array(spread)})
        twice, rest = np.divmod(2 * (spread << frac), np.maximum(divisors, 1))
        for rule in ROUNDINGS:
            up = twice % 2 * rule.startswith("half")
            up &= (rest > 0) | (twice // 2 % 2) | (rule != "half_even")
            assert np.array_equal(got[f"{rule}_"], np.clip(twice // 2 + up, 3, top))


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("apply", {}),
        ("apply", {"bits": 16}),
        ("highpass", None),
        ("cs", {"deghost": True, "window": 8}),
    ],
)
def test_a_blocks_kernels_give_the_plain_bits_on_any_threads(method, keys, monkeypatch):
    rng, (width, height) = np.random.default_rng(7), (70, 13)
    profile = (
        random_profile(method, rng) if keys is None else fpnuc.make_profile(method, settings=keys)
    )
    table = extreme_table(profile, width, height) if method == "apply" else None
    model = fpnuc.create(method, width=width, height=height, table=table, profile=profile)
    path, graph = model.datapath, model.datapath.graph(width, height)
    plain, fast = (Machine(graph, model.words, compiled) for compiled in (False, True))
    monkeypatch.setattr(bands, "MIN_BAND_PIXELS", 1)
    try:
        for index, frame in enumerate(random_frames(rng, profile.bits, (height, width), 40)):
            fpnuc.set_threads(1 + index % 3)
            assert step(fast, path, {"pixel": frame}) == step(plain, path, {"pixel": frame})
    finally:
        fpnuc.set_threads(None)


def test_a_run_that_changes_evaluator_keeps_its_state(monkeypatch):
    frames = np.random.default_rng(0).integers(0, 4096, (9, 3, 37))
    whole = fpnuc.create("highpass", width=37, height=3, bits=12).process(frames)
    model = fpnuc.create("highpass", width=37, height=3, bits=12)
    start = model.process(frames[:4])
    monkeypatch.setattr("fpnuc.datapath.machine.PATIENCE", 0)
    with pytest.raises(fpnuc.InputError, match="row 0, column 0: 4096"):
        model.process(np.full((3, 37), 4096, np.uint16))
    assert np.array_equal(np.concatenate([start, model.process(frames[4:])]), whole)
    assert model._machine._runner


@pytest.mark.parametrize("compiled", [False, True])
def test_a_value_that_leaves_its_format_names_its_place_and_changes_no_state(compiled):
    path = DataPath(
        "pixel: u8 = stream()\ntotal: u8 = state()\ntotal += pixel\nout: u8 = total", "s.dp"
    )
    machine, frame = Machine(path.graph(3, 2), {}, compiled), np.array([[1, 2, 3], [4, 200, 6]])
    step(machine, path, {"pixel": frame})
    with pytest.raises(
        fpnuc.InputError, match=r"s.dp, line 3, frame 1, row 1, column 1: total is 400"
    ):
        step(machine, path, {"pixel": frame})
    assert step(machine, path, {"pixel": frame * 0 + 1})["out"] == (frame + 1).tolist()


def test_the_cache_follows_the_file_and_outlives_damage(tmp_path):
    script = (
        "import fpnuc, numpy, pathlib\n"
        "for step in (1, 2):\n"
        "    pathlib.Path('a.dp').write_text(f'pixel: u8 = stream()\\nout: u9 = pixel + {step}')\n"
        "    model = fpnuc.create('a.dp', width=256, height=256)\n"
        "    print(model.process(numpy.full((256, 256), 5, 'uint16')).max())\n"
    )

    def run():
        env = os.environ | {"FPNUC_CACHE": "cache"}
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True
        )
        return done.stdout.split() or done.stderr

    assert run() == [b"6", b"7"]
    stored = list(tmp_path.glob("cache/**/*.nbc"))
    assert len(stored) == 2
    stored[0].write_bytes(stored[0].read_bytes()[:100])
    assert run() == [b"6", b"7"]
