"""Every block against its slow reference, bit for bit, across profiles and odd sizes."""

import itertools

import numpy as np
import pytest

import fpnuc
from fpnuc import bands
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS
from fpnuc.vectors.stimulus import corner_table
from tests.core import reference
from tests.core.exact import FXP_ROUNDING, words
from tests.core.strategies import SHAPES, random_frames, random_profile

REFERENCES = {
    "apply": lambda p, frames, t: (
        reference.apply(p, raw, *reference.planes(t), t.bad) for raw in frames
    ),
    "highpass": lambda p, frames, t: reference.recursive(p, frames, with_gain=False),
    "cs": lambda p, frames, t: reference.recursive(p, frames, with_gain=True),
    "gcs": reference.block_statistics,
    "lcs": reference.block_statistics,
    "median-cs": lambda p, frames, t: reference.median_cs(p, frames),
    "kalman": lambda p, frames, t: reference.kalman(p, frames),
}


def make_case(method, seed, shape, count):
    rng = np.random.default_rng([seed, len(method)])
    profile = random_profile(method, rng)
    table = None
    if method in ("apply", "gcs", "lcs"):
        table = corner_table(profile, shape[1], shape[0], seed)
    model = fpnuc.create(method, width=shape[1], height=shape[0], table=table, profile=profile)
    return model, table, random_frames(rng, profile.bits, shape, count)


@pytest.mark.parametrize("seed", range(32))
@pytest.mark.parametrize("method", REFERENCES)
def test_block_equals_reference(method, seed):
    count = 4 if method == "apply" else 22
    model, table, frames = make_case(method, seed, SHAPES[seed % len(SHAPES)], count)
    expected = REFERENCES[method](model.profile, frames, table)
    for index, (raw, frame) in enumerate(zip(frames, expected, strict=True)):
        assert model.process(raw).tolist() == words(frame).tolist(), (index, model.profile)
        for name, tap in model.taps().items():
            fmt = model.tap_formats[name]
            assert fmt.min <= tap.min() and tap.max() <= fmt.max, name


@pytest.mark.parametrize(("rounding", "overflow"), list(itertools.product(ROUNDINGS, OVERFLOWS)))
def test_apply_equals_fxpmath_for_every_pixel_gain_and_offset(rounding, overflow):
    keys = {"gain_bits": 4, "gain_frac": 3, "offset_bits": 4, "offset_frac": 1}
    profile = fpnuc.Profile(bits=8, rounding=rounding, overflow=overflow, **keys)
    gain, offset = np.meshgrid(np.arange(16), np.arange(-8, 8))
    table = fpnuc.Table(gain, offset, np.zeros(gain.shape, bool), profile)
    raw = np.broadcast_to(np.arange(256)[:, None, None], (256, 16, 16))

    gain_fxp, offset_fxp = table.fxp()
    expected = profile.pixel_format.fxp(np.zeros(raw.shape, int))
    expected.config.rounding, expected.config.overflow = FXP_ROUNDING[rounding], overflow
    expected.set_val((profile.pixel_format.fxp(raw) * gain_fxp + offset_fxp).astype(float))
    assert np.array_equal(fpnuc.create("apply", table=table).process(raw), expected.val)


def test_openirv_is_the_cameras_formula():
    profile = fpnuc.make_profile("apply", "openirv")
    table = corner_table(profile, 33, 17)
    raw = np.random.default_rng(0).integers(0, 16384, (5, 17, 33))
    expected = np.clip(raw * table.gain_words // 16384 + table.offset_words, 0, 16383) * ~table.bad
    assert np.array_equal(fpnuc.create("apply", table=table).process(raw), expected)


@pytest.mark.filterwarnings("ignore:.*do not fit")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", REFERENCES)
def test_bits_do_not_depend_on_threads_chunks_or_a_reset(method, seed, monkeypatch):
    model, _, frames = make_case(method, seed, (11, 70), 24)
    whole, table = model.process(frames), model.table
    model.reset()
    monkeypatch.setattr(bands, "MIN_BAND_PIXELS", 1)
    fpnuc.set_threads(2 + seed)
    try:
        pieces = [model.process(piece) for piece in np.split(frames, [1, 2, 9, 20])]
    finally:
        fpnuc.set_threads(None)
    assert np.array_equal(np.concatenate(pieces), whole)
    assert model.table == table


@pytest.mark.parametrize("method", ["highpass", "cs", "lcs"])
@pytest.mark.parametrize("bits", [14, 16])
def test_the_widest_row_at_full_scale_does_not_overflow(method, bits):
    """Frame-wide sums are largest here. A row of one repeated pair must act as that pair does."""
    pairs = (2**bits - 1) * np.array([[1, 1], [1, 1], [0, 1], [1, 0], [0, 0], [1, 1]] * 7)[:, None]
    pairs[..., 1] = pairs[..., 0]
    keys = {"bits": bits} | ({"block": 20} if method == "lcs" else {"window": 4})
    wide = fpnuc.create(method, width=8192, height=1, **keys)
    narrow = fpnuc.create(method, width=2, height=1, **keys)
    assert np.array_equal(wide.process(np.tile(pairs, 4096))[..., :2], narrow.process(pairs))
    for name, tap in narrow.taps().items():
        assert np.array_equal(wide.taps()[name][:, :2], tap)


def test_the_longest_median_window_does_not_overflow():
    keys = {"bits": 16, "window": 256, "sigma": 65535, "still_threshold": 0}
    profile = fpnuc.make_profile("median-cs", settings=keys)
    frames = np.tile([[[0, 9]], [[65535, 60000]]], (130, 1, 1))
    got = fpnuc.create("median-cs", width=2, height=1, profile=profile).process(frames)
    assert got.tolist() == [words(x).tolist() for x in reference.median_cs(profile, frames)]
