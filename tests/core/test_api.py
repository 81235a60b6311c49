"""Models and tables as a Python program uses them."""

import tracemalloc

import numpy as np
import pytest

import fpnuc
from fpnuc import FpnucWarning, InputError, Table
from fpnuc.files.atomic import atomic_folder, atomic_write

FRAMES = np.random.default_rng(0).integers(0, 16384, (6, 3, 4)).astype(np.uint16)


def cs(**keys):
    return fpnuc.create("cs", width=4, height=3, **keys)


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f.astype(">u2"),
        lambda f: f.astype(np.int32),
        lambda f: f.astype(np.float32),
        np.asfortranarray,
        lambda f: f.tolist(),
    ],
)
def test_any_array_of_counts_gives_the_same_bits(convert):
    assert np.array_equal(cs().process(convert(FRAMES)), cs().process(FRAMES))


def test_out_may_be_the_input_or_another_type():
    expected, frames, wide = cs().process(FRAMES), FRAMES.copy(), np.empty(FRAMES.shape, np.int32)
    assert cs().process(frames, out=frames) is frames
    assert np.array_equal(frames, expected)
    assert np.array_equal(cs().process(FRAMES, wide), expected)
    with pytest.raises(InputError, match="cannot hold"):
        cs().process(FRAMES, np.empty(FRAMES.shape, np.uint8))


@pytest.mark.parametrize(
    ("value", "cause"),
    [(16384, "above 16383"), (-1, "negative"), (np.nan, "not a finite"), (0.5, "not a whole")],
)
def test_a_bad_frame_is_refused_and_leaves_the_state_alone(value, cause):
    model, frame = cs(), FRAMES[3].astype(np.float64)
    model.process(FRAMES[:3])
    frame[2, 1] = value
    with pytest.raises(InputError, match=f"frame 3, row 2, column 1: .* is {cause}"):
        model.process(frame)
    assert np.array_equal(model.process(FRAMES[3:]), cs().process(FRAMES)[3:])


def test_wrong_sizes_are_refused():
    with pytest.raises(InputError, match=r"frames are 3x4, and the model is 4x3"):
        cs().process(FRAMES[0].T)
    with pytest.raises(InputError, match=r"table is 5x3"):
        cs(table=Table.identity(5, 3))
    with pytest.raises(InputError, match="8192x8192"):
        fpnuc.create("cs", width=100_000, height=100_000)
    with pytest.raises(InputError, match="needs a table"):
        fpnuc.create("apply", width=4, height=3)


def test_values_that_do_not_fit_a_table_are_counted():
    gain = np.array([[1.0, 4.0, -1.0]])
    with pytest.raises(InputError, match=r"2 gain values do not fit U2\.14"):
        Table.from_float(gain, 0 * gain)
    with pytest.warns(FpnucWarning, match="2 gain values"):
        assert Table.from_float(gain, 0 * gain, saturate=True).gain_words.tolist() == [
            [16384, 65535, 0]
        ]
    with pytest.raises(InputError, match="offset is NaN"):
        Table.from_float(gain * 0, gain * np.nan)


def test_a_table_carries_its_arithmetic_unless_a_profile_is_given():
    profile = fpnuc.Profile(rounding="floor")
    table = Table.from_float([[0.5]], [[0.25]], profile=profile)
    assert fpnuc.create("apply", table=table).process([[1]]) == 0
    assert fpnuc.create("apply", table=table, profile="default").process([[1]]) == 1
    assert fpnuc.create("apply", table=table, rounding="half_up").process([[1]]) == 1


@pytest.mark.parametrize("method", ["highpass", "cs", "lcs", "median-cs", "kalman", "adaptive"])
def test_a_block_keeps_nothing_that_grows_with_the_clip(method):
    frames = np.random.default_rng(0).integers(0, 16384, (300, 16, 24))
    model = fpnuc.create(method, width=24, height=16)
    model.process(frames)
    tracemalloc.start()
    try:
        held = []
        for _ in range(6):
            model.process(frames)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[0] < 50 * frames[0].size * 2


def test_a_failed_write_leaves_what_was_there(tmp_path):
    (tmp_path / "set").mkdir()
    for name in ("file", "set/file"):
        (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "file") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt), atomic_folder(tmp_path / "set", replace=True) as part:
        (part / "file").write_text("new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["old", "old"]


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("keys", [{}, {"product_rounding": "floor"}])
@pytest.mark.parametrize("method", ["apply", "lcs", "kalman", "cs"])
def test_a_range_check_inside_the_kernel_loses_nothing(method, keys, in_place):
    def fresh():
        table = Table.identity(4, 3) if method in ("apply", "lcs") else None
        block = {"block": 3} if method in ("lcs", "kalman") else {}
        return fpnuc.create(method, width=4, height=3, table=table, **block, **keys)

    model, frame = fresh(), FRAMES[3].copy()
    model.process(FRAMES[:3])
    frame[2, 3] = 16384
    with pytest.raises(InputError, match="frame 3, row 2, column 3: 16384 is above 16383"):
        model.process(frame, frame if in_place else None)
    assert frame[2, 3] == 16384
    assert np.array_equal(model.process(FRAMES[3:]), fresh().process(FRAMES)[3:])
