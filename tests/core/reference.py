"""Slow references, written from the manual on real values and not on words. Each yields frames."""

import math
from fractions import Fraction

import numpy as np

from tests.core.exact import each, exact, limited, pixels, root, rounded


def rule(p, site):
    return getattr(p, f"{site}_rounding") or p.rounding


def neighbours(shape, row, column):
    places = ((row + y, column + x) for y in (-1, 0, 1) for x in (-1, 0, 1))
    return [(y, x) for y, x in places if 0 <= y < shape[0] and 0 <= x < shape[1]]


def apply(p, raw, gain, offset, bad):
    product = exact(raw) * gain
    if p.product_rounding != "none":
        product = rounded(product, p.offset_format.frac, p.product_rounding)
    corrected = pixels(product + offset, p)
    out = corrected.copy()
    for row, column in np.argwhere(bad):
        good = [corrected[at] for at in neighbours(bad.shape, row, column) if not bad[at]]
        if p.bad_pixels == "keep":
            continue
        if p.bad_pixels == "zero" or (not good and row == column == 0):
            out[row, column] = Fraction(0)
        elif good:
            out[row, column] = rounded(sum(good) / len(good), 0, rule(p, "output"))
        else:
            out[row, column] = out[row, column - 1] if column else out[row - 1, 0]
    return out


def planes(table):
    p = table.profile
    return exact(table.gain_words, p.gain_frac), exact(table.offset_words, p.offset_format.frac)


class Gate:
    def __init__(self, p, frame_gate):
        self.p, self.frame_gate = p, frame_gate
        self.kind = p.gate if p.deghost else "none"
        self.previous = self.held = None
        self.moving = True

    def __call__(self, x, paused=False, whole=False):
        p, accepted = self.p, self.moving and not paused
        passed = np.ones(x.shape, bool)
        if self.previous is not None:
            change = abs(x - self.held)
            if self.kind == "window":
                wide = np.pad(change, 1, "edge")
                for y, column in np.ndindex(x.shape):
                    passed[y, column] = (
                        wide[y : y + 3, column : column + 3].sum() > p.gate_threshold
                    )
            elif self.kind == "pixel":
                passed = np.array(change > p.gate_threshold, bool)
            changed = abs(x - self.previous).sum() > math.floor(p.still_threshold * x.size)
            self.moving = not self.frame_gate or (changed and 64 * passed.sum() >= x.size)
        opened = (passed | whole) & bool(accepted)
        self.held = x if self.held is None else np.where(opened, x, self.held)
        self.previous = x
        return bool(accepted), opened


def gain_limits(p):
    one = 2**p.gain_frac
    low, high = max(one // p.gain_limit, 1), min(one * p.gain_limit, 2**p.gain_bits - 1)
    return Fraction(low, one), Fraction(high, one)


def ratio(p, spread, deviation):
    if spread == 0:
        return Fraction(1)
    quotient = spread / np.maximum(deviation, Fraction(1, 2**p.state_frac))
    return np.clip(rounded(quotient, p.gain_frac, rule(p, "gain")), *gain_limits(p))


def average(p, plane):
    return rounded(plane.sum() / plane.size, p.state_frac, rule(p, "state"))


def weight(p, n):
    length = min(n, p.window or 2 ** (p.weight_frac - 4))
    if p.window and not p.warmup and n > 1:
        length = p.window
    if p.window and math.log2(p.window).is_integer():
        return Fraction(1, 2 ** math.floor(math.log2(length)))
    return Fraction((2**p.weight_frac + length // 2) // length, 2**p.weight_frac)


def recursive(p, frames, with_gain):
    gate, n = Gate(p, p.deghost and p.exclude_still), 0
    mean = deviation = exact(np.zeros(frames.shape[1:]))
    for index, x in enumerate(exact(frames)):
        level, spread = average(p, mean), average(p, deviation)
        accepted, opened = gate(x)
        n += accepted
        w = exact(opened) * weight(p, n)
        mean = mean + rounded((x - mean) * w, p.state_frac, rule(p, "state"))
        deviation = deviation + rounded(
            (abs(x - mean) - deviation) * w, p.state_frac, rule(p, "state")
        )
        gain = ratio(p, spread, deviation) if with_gain else 1
        yield pixels((x - mean) * gain + level, p) if index else x


def median_cs(p, frames):
    gate, frac = Gate(p, p.deghost and p.exclude_still), p.state_frac
    table = [round(256 * math.exp(-(((i + 0.5) / 64) ** 2) / 2)) for i in range(256)]
    windows = {at: [] for at in np.ndindex(frames.shape[1:])}
    mean, deviation, distance = (exact(np.zeros(frames.shape[1:])) for _ in range(3))
    for index, x in enumerate(exact(frames)):
        level, spread = average(p, mean), average(p, deviation)
        sigma = p.sigma or max(2 * average(p, distance), 1)
        for at in map(tuple, np.argwhere(gate(x)[1])):
            samples = windows[at] = [*windows[at], x[at]][-p.window :]
            median = sorted(samples)[(len(samples) - 1) // 2]
            d = np.array(samples) - median
            w = np.array([table[min(math.floor(64 * abs(v) / sigma), 255)] for v in d], object)
            shift = rounded((w * d).sum() / w.sum(), frac, rule(p, "state"))
            mean[at] = median + shift
            deviation[at] = root((w * d * d).sum() / w.sum() - shift**2, frac)
            distance[at] = rounded(abs(d).sum() / len(d), frac, "floor")
        yield pixels((x - mean) * ratio(p, spread, deviation) + level, p) if index else x


def reduce(p, image):
    wide = np.pad(image, 1, "reflect")
    taps = np.outer([1, 2, 1], [1, 2, 1]).astype(object)
    rows, columns = (range(0, size, 2) for size in image.shape)
    sums = [[(wide[y : y + 3, x : x + 3] * taps).sum() for x in columns] for y in rows]
    return rounded(np.array(sums) / 16, p.state_frac, rule(p, "state"))


def expand(p, coarse, shape):
    wide = np.pad(coarse, (0, 1), "edge").repeat(2, 0).repeat(2, 1)
    sums = wide[:-1, :-1] + wide[1:, :-1] + wide[:-1, 1:] + wide[1:, 1:]
    return rounded(sums[: shape[0], : shape[1]] / 4, p.state_frac, rule(p, "state"))


def lowpass(p, image, levels):
    return expand(p, lowpass(p, reduce(p, image), levels - 1), image.shape) if levels else image


def auto_levels(p, image):
    energies = []
    for _ in range(4):
        band = abs(image - lowpass(p, image, 1))
        energies.append(rounded(band.sum() / band.size, p.state_frac, "floor"))
        image = reduce(p, image)
    return next((k for k in (1, 2, 3) if 4 * energies[k] >= 3 * energies[k - 1]), 4)


def next_table(p, block, gain, offset, bad, first):
    """The table after a block of (frame, open) pairs, and whether it drifted past the threshold."""
    frac = p.state_frac
    count = sum(opened.astype(int) for _, opened in block)
    mean = rounded(sum(z * opened for z, opened in block) / exact(count), frac, "floor")
    whole = exact(each(math.floor, mean))
    scatter = sum((z - whole) ** 2 * opened for z, opened in block) / exact(count)
    deviation = root(scatter - (mean - whole) ** 2, frac)
    level, spread = average(p, mean), average(p, deviation)

    def shape(image):
        if not hasattr(p, "levels"):
            return image - average(p, image)
        levels = (p.levels or auto_levels(p, mean)) if first else p.cascade_levels
        return image - lowpass(p, image, levels)

    def state(values):
        return rounded(values, frac, rule(p, "state"))

    response = exact(np.ones(mean.shape))
    if spread and p.gain and (first or p.cascade_gain):
        response = np.maximum(1 + shape(deviation) / spread, Fraction(0))
        response = np.clip(rounded(response, p.gain_frac, rule(p, "gain")), *gain_limits(p))
    bias = shape(mean - state(response * level))
    kept = bad | (count < min(8, len(block)))
    drift = abs(bias + state((response - 1) * mean)) + state(abs(response - 1) * spread)
    table = (
        np.where(kept, old, limited(rounded(new / response, fmt.frac, rule(p, "gain")), fmt))
        for old, new, fmt in ((gain, gain, p.gain_format), (offset, offset - bias, p.offset_format))
    )
    return tuple(table), 256 * drift[~kept].sum() > p.drift_threshold * spread * mean.size


def block_statistics(p, frames, table):
    gate, current = Gate(p, p.exclude_still), planes(table)
    block, first, swap_at, coming = [], True, -1, None
    for index, raw in enumerate(frames):
        if index == swap_at:
            current = coming
        z = apply(p, raw, *current, table.bad)
        accepted, opened = gate(z, paused=index < swap_at, whole=not block)
        if accepted:
            block.append((z, opened))
        if len(block) == p.block:
            new, drifted = next_table(p, block, *current, table.bad, first)
            coming = new if first or drifted else current
            block, first, swap_at = [], False, index + 1 + p.swap_delay
        yield z


def kalman(p, frames):
    """The common gain comes from the covariance form in exact fractions, with no inversion."""
    frac, state = p.state_frac, rule(p, "state")
    drift = np.array([Fraction(round(x * 65536), 65536) for x in (p.alpha, p.beta)])
    variances = np.array([Fraction(str(sigma)) ** 2 for sigma in p.sigmas])
    covariance = np.diag(variances)
    response, bias = exact(np.ones(frames.shape[1:])), exact(np.zeros(frames.shape[1:]))
    gain, offset = response, bias
    for index, raw in enumerate(frames):
        yield apply(p, raw, gain, offset, np.zeros(raw.shape, bool))
        if (index + 1) % p.block:
            continue
        means = exact(frames[index + 1 - p.block : index + 1]).sum(axis=0) / p.block
        if p.t_min is None:
            level, span = average(p, means), int(raw.max()) - int(raw.min())
        else:
            level, span = Fraction(p.t_min + p.t_max, 2), p.t_max - p.t_min
        noise = Fraction(str(p.noise_sigma)) ** 2 + Fraction(span**2, 12) * (variances[0] + 1)
        covariance = covariance * np.outer(drift, drift) + np.diag((1 - drift**2) * variances)
        row = np.array([level, Fraction(1)])
        weights = covariance @ row / (row @ covariance @ row + noise / p.block)
        covariance = covariance - np.outer(weights, row @ covariance)

        slope, bias = (
            rounded((response - 1) * drift[0], frac, state),
            rounded(bias * drift[1], frac, state),
        )
        innovation = (
            rounded(means, frac, state) - level - rounded(slope * level, frac, state) - bias
        )
        steps = [rounded(innovation * twenty_bits(k), frac, state) for k in weights]
        low = rounded(Fraction(1, p.gain_limit), frac, "floor")
        response = np.clip(1 + slope + steps[0], low, Fraction(p.gain_limit))
        bias = limited(bias + steps[1], p.bias_format)
        gain, offset = (
            limited(rounded(top / response, fmt.frac, rule(p, "gain")), fmt)
            for top, fmt in ((Fraction(1), p.gain_format), (-bias, p.offset_format))
        )


def twenty_bits(value):
    shift = max(s for s in range(61) if abs(round(value * 2**s)) < 2**20)
    return Fraction(round(value * 2**shift), 2**shift)
