"""Vector sets for the tests, and ports of the blocks that share no code with the model."""

import numpy as np

from fpnuc import create
from fpnuc.methods import make_profile
from fpnuc.vectors.make import make_set
from fpnuc.vectors.stimulus import corner_table, stimulus


def make(folder, method="apply", size=(16, 12), frames=None, profile=None, **settings):
    profile = make_profile(method, profile, settings)
    table = corner_table(profile, *size) if method == "apply" else None
    model = create(method, width=size[0], height=size[1], table=table, profile=profile)
    return make_set(folder, model, stimulus(model, frames))


def as_hex(values, form="{:04x}\n"):
    return "".join(form.format(value) for value in np.ravel(values).tolist())


def half_up(value, shift):
    return (value + (1 << shift >> 1)) >> shift


def floor(value, shift):
    return value >> shift


def half_even(value, shift):
    return np.rint(value / 2**shift).astype(np.int64)


def clamp(value):
    return np.clip(value, 0, 16383)


def apply_port(vectors, rounding=half_up, fit=clamp, gain=None, offset=None, product=None):
    """The default formats, with bad_pixels=keep."""
    gain = vectors.words("table_gain") if gain is None else gain
    offset = vectors.words("table_offset") if offset is None else offset
    scaled = vectors.words("input") * gain
    scaled = scaled if product is None else product(scaled, 7) << 7
    return fit(rounding(scaled + (offset << 7), 14))


def highpass_port(vectors, state=half_up, output=half_up, fit=clamp, window=8):
    """Returns the output and the `mean` tap."""
    mean, level, outputs, means = 0, 0, [], []
    for count, raw in enumerate(vectors.words("input"), 1):
        mean = mean + state((raw << 12) - mean, min(count, window).bit_length() - 1)
        outputs.append(raw if count == 1 else fit(output((raw << 12) - mean + level, 12)))
        means.append(mean)
        level = (int(mean.sum()) + (state is half_up) * (mean.size // 2)) // mean.size
    return np.stack(outputs), np.stack(means)
