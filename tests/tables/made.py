"""Tables for tests."""

import numpy as np
from hypothesis import strategies as st

from fpnuc import Profile, Table
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS


def realistic(seed, width=16, height=12, profile=None, sensor=""):
    rng = np.random.default_rng(seed)
    shape = height, width
    gain, offset = rng.normal(1, 0.05, shape), rng.normal(0, 60, shape)
    return Table.from_float(gain, offset, rng.random(shape) < 0.1, profile, sensor=sensor)


@st.composite
def profiles(draw):
    gain_bits, offset_bits = draw(st.integers(2, 24)), draw(st.integers(2, 32))
    return Profile(
        bits=draw(st.integers(8, 16)),
        gain_bits=gain_bits,
        gain_frac=draw(st.integers(0, gain_bits - 1)),
        offset_bits=offset_bits,
        offset_frac=draw(st.none() | st.integers(0, min(23, offset_bits - 1))),
        rounding=draw(st.sampled_from(ROUNDINGS)),
        output_rounding=draw(st.sampled_from((None, *ROUNDINGS))),
        product_rounding=draw(st.sampled_from(("none", *ROUNDINGS))),
        overflow=draw(st.sampled_from(OVERFLOWS)),
        bad_pixels=draw(st.sampled_from(("replace", "zero", "keep"))),
    )


@st.composite
def tables(draw, profile=None):
    """Any formats and odd sizes, with words from the whole range and from both its ends."""
    profile = profile or draw(profiles())
    shape = draw(st.integers(1, 9)), draw(st.integers(1, 19))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def words(fmt):
        anywhere = rng.integers(fmt.min, fmt.max + 1, shape)
        return np.where(rng.random(shape) < 0.3, rng.choice([fmt.min, fmt.max], shape), anywhere)

    sensor = draw(st.sampled_from(["", "SN 0042", 'a"*/ % -- ;\\é']))
    planes = words(profile.gain_format), words(profile.offset_format), rng.random(shape) < 0.3
    return Table(*planes, profile, sensor, draw(st.sampled_from(["", "two-point"])))


def mutate(data, rng):
    """One of the ways in which a file goes bad."""
    data = bytearray(data)
    at = rng.randrange(min(len(data), rng.choice([32, 128, len(data)]))) if data else 0
    kind = rng.randrange(5) if data else 1
    if kind == 0:
        del data[rng.randrange(len(data)) :]
    elif kind == 1:
        data += rng.randbytes(rng.randint(1, 40))
    elif kind == 2:
        data[at] ^= 1 << rng.randrange(8)
    elif kind == 3:
        data[at : at + 2] = rng.choice([b"\xff\xff", b"\0\0", b"\0\x20", rng.randbytes(2)])
    else:
        del data[at]
    return bytes(data)
