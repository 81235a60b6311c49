"""A search for a frame in which `adaptive` counts chosen numbers of pixels.

docs/adaptive.md has the rules of each count. A pixel bears only on its own and its neighbours'
part in them, so one trial costs nine pixels, whatever the frame's size.
"""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.streaming.adaptive_control import FINE_FRAC, SLOPE

COUNTS = ("coherence", "moved", "rough", "live", "raw_kept", "pull_kept", "ramp_kept", "alike")

# The planes of `state`. The search changes the first and works out the last two.
RAW, BEFORE, ANCHOR, HOLD, ROSE, MEAN, SLOPES, OFFSET, SIGNS, ALIKE, DEAD, FINE, LIVE = range(13)

_SLOPE_FRAC = SLOPE.frac
_MARKS = 9  # rising, falling, opposed, and the last six of COUNTS

Registers = tuple[int, int, int, int]  # the largest pixel, state_frac, roughness and limit


@kernel
def _put(pixel: Array, raw: int, registers: Registers) -> None:
    top, frac, roughness, _ = registers
    travel = raw - pixel[ANCHOR]
    woken = abs(travel) > (roughness if (travel > 0) == pixel[ROSE] else 3 * roughness)
    scaled = pixel[SLOPES] * (raw - pixel[MEAN]) >> _SLOPE_FRAC - frac
    fine = (raw << frac) + scaled + pixel[OFFSET] >> frac - FINE_FRAC
    pixel[RAW] = raw
    pixel[FINE] = min(max(fine, 0), (top + 1 << FINE_FRAC) - 1)
    pixel[LIVE] = (pixel[HOLD] > 1 or woken) and 0 < raw < top


@kernel
def _count(
    state: Array, area: tuple[int, int, int, int], registers: Registers, sums: Array
) -> None:
    """The marks of the pixels from one row and column up to another."""
    _, _, roughness, limit = registers
    last_y, last_x = state.shape[0] - 1, state.shape[1] - 1
    for mark in range(_MARKS):
        sums[mark] = 0
    for y in range(max(area[0], 0), min(area[2], last_y) + 1):
        for x in range(max(area[1], 0), min(area[3], last_x) + 1):
            up, down, left, right = (
                max(y - 1, 0),
                min(y + 1, last_y),
                max(x - 1, 0),
                min(x + 1, last_x),
            )
            own = state[y, x, RAW] - state[y, x, BEFORE]
            other = state[up, left, RAW] - state[up, left, BEFORE]
            sums[0] += min(own, other) > 0
            sums[1] += max(own, other) < 0
            sums[2] += own * other < 0
            sums[3] += abs(own - other) > roughness
            if not state[y, x, LIVE]:
                continue
            fine, signs, bulge, pull = state[y, x, FINE], state[y, x, SIGNS], 0, 0
            for row, column in ((up, x), (down, x), (y, left), (y, right)):
                bulge += state[y, x, RAW] - state[row, column, RAW]
                step = state[row, column, FINE] - fine
                reach = limit >> 1 if abs(step) > 4 * limit else limit
                pull += min(max(step, -reach), reach) * state[row, column, LIVE]
            sums[4] += 1
            sums[5] += (bulge > 0) == (signs & 1 > 0)
            sums[6] += (pull > 0) == (signs & 2 > 0)
            sums[7] += (state[down, right, FINE] > fine) == (signs & 4 > 0)
            sums[8] += state[y, x, ALIKE]


@kernel
def _distance(sums: Array, bounds: Array) -> int:
    total = 0
    for index in range(_MARKS - 1):
        count = sums[index + 1]
        if index < 2:
            count = max(sums[0], sums[1]) if index else 2 * min(sums[0], sums[1]) - sums[2]
        total += max(bounds[index, 0] - count, count - bounds[index, 1], 0)
    return total


@kernel
def _proposal(state: Array, y: int, x: int, size: int, top: int, bits: int) -> int:
    """A rail, the pixel as it was before, or a step from that, from itself or from a neighbour."""
    kind = bits & 15
    step = (size << 2 + 6 * (bits >> 4 & 15 == 0) >> (bits >> 8 & 3)) * (
        (bits >> 10 & 255) - 128
    ) >> 7
    if kind < 2:
        return kind * top
    if kind < 5:
        return int(state[y, x, BEFORE] + step * (kind > 2))
    if kind < 10:
        y = min(max(y + (bits >> 18 & 255) % 3 - 1, 0), state.shape[0] - 1)
        x = min(max(x + (bits >> 26 & 255) % 3 - 1, 0), state.shape[1] - 1)
    return int(state[y, x, RAW] + step)


@kernel
def search(
    state: Array, registers: Registers, bounds: Array, size: int, trials: int, seed: int
) -> tuple[int, int]:
    """Change pixels, mostly by about `size`, until each count lies within its row of `bounds`.

    Returns how far the counts still are from there, and the trials that were made.
    """
    height, width, top = state.shape[0], state.shape[1], registers[0]
    sums, old, new = (
        np.zeros(_MARKS, np.int64),
        np.zeros(_MARKS, np.int64),
        np.zeros(_MARKS, np.int64),
    )
    for y in range(height):
        for x in range(width):
            _put(state[y, x], state[y, x, RAW], registers)
    _count(state, (height - height, width - width, height, width), registers, sums)
    distance, random = _distance(sums, bounds), np.uint64(seed)
    for trial in range(trials):
        if not distance:
            return 0, trial
        random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        place = np.int64(random >> np.uint64(36)) % (height * width)
        y, x = place // width, place % width
        if state[y, x, DEAD]:
            continue
        random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        bits, area, was = (
            np.int64(random >> np.uint64(20)),
            (y - 1, x - 1, y + 1, x + 1),
            state[y, x, RAW],
        )
        _count(state, area, registers, old)
        _put(state[y, x], min(max(_proposal(state, y, x, size, top, int(bits)), 0), top), registers)
        _count(state, area, registers, new)
        for mark in range(_MARKS):
            new[mark] += sums[mark] - old[mark]
        # Now and then a change for the worse leads out of a dead end.
        nearer = _distance(new, bounds)
        luck = bits >> 34
        if nearer < distance + (luck & 1) + (luck < 16) + (luck < 1):
            distance, sums, new = nearer, new, sums
        else:
            _put(state[y, x], was, registers)
    return distance, trials
