"""The per-pixel half of `adaptive`. Formats are those of 14-bit pixels and the default profile.

A plane named `around` has a border of one pixel that repeats the nearest one inside.
"""

from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.ops import clamp, fit, shift_left, shift_round
from fpnuc.fixed.rules import Rule
from fpnuc.streaming.adaptive_control import FINE_FRAC, HOLD, LOWEST_SLOPE, SLOPE

word = np.int32

SLOPE_FRAC, HIGHEST_SLOPE = SLOPE.frac, SLOPE.max
SLOPE_STEP_FRAC = 8  # with weights of 4, a slope's step is pull / (4 * spread) times the rate
RAW, FINE, CENTRED, LIVE, NEGATIVE, CHANGE = range(6)  # the planes of `around`


@inlined
def _repeat_border(plane: Array, row: int) -> None:
    line = plane[row + 1]
    line[0], line[-1] = line[1], line[-2]
    for outside in (0, len(plane) - 1):
        if abs(outside - row - 1) == 1:
            for i in range(line.size):
                plane[outside, i] = line[i]


@inlined
def _magnitude(value: Any) -> Any:
    return max(word(value), word(-value))


@kernel
def correct_rows(
    first: int,
    end: int,
    frame: Array,
    slopes: Array,
    offsets: Array,
    means: Array,
    columns: Array,
    rows: Array,
    around: Array,
    out: Array,
    frac: Any,
    to_pixel: Rule,
    overflow: Rule,
) -> None:
    top = word((overflow[2] << FINE_FRAC) | 7)
    to_offset = (word(SLOPE_FRAC - 7 - frac), word(0))
    to_fine = (word(frac - FINE_FRAC), word(0))
    for row in range(first, end):
        raw, slope, offset, mean = frame[row], slopes[row], offsets[row], means[row]
        result, fine, stripe = out[row], around[FINE, row + 1, 1:], rows[row]
        for i in range(raw.size):
            centred = word(word(raw[i]) - word(mean[i]))  # S15.0
            # floor(slope * centred / 128), in two halves that each fit 32 bits
            high, low = word(word(slope[i] >> 7) * centred), word(word(slope[i] & 127) * centred)
            scaled = shift_round(word(high + word(low >> 7)), to_offset)  # S16.8
            total = word(shift_left(raw[i], frac) + scaled + offset[i] + columns[i] + stripe)
            result[i] = fit(shift_round(total, to_pixel), overflow)  # U14.0
            fine[i] = clamp(shift_round(total, to_fine), word(0), top)  # U14.3
        _repeat_border(around[FINE], row)


@kernel
def change_rows(
    first: int, end: int, frame: Array, before: Array, around: Array, refresh: bool
) -> None:
    for row in range(first, end):
        raw, old, change = frame[row], before[row], around[CHANGE, row + 1, 1:]
        for i in range(raw.size):
            change[i] = word(raw[i]) - word(old[i])  # S15.0
        if refresh:
            for i in range(raw.size):
                old[i] = raw[i]
        _repeat_border(around[CHANGE], row)


@kernel
def count_motion(first: int, end: int, around: Array, roughness: Any) -> Array:
    """The fields of `Motion`."""
    counts = np.zeros(4, np.int64)
    for row in range(first, end):
        own, other = around[CHANGE, row + 1, 1:-1], around[CHANGE, row]
        rising = falling = opposed = rough = word(0)
        for i in range(own.size):
            least, most = min(own[i], other[i]), max(own[i], other[i])
            rising = word(rising + (least > 0))
            falling = word(falling + (most < 0))
            opposed = word(opposed + ((least < 0) & (most > 0)))
            rough = word(rough + (word(most - least) > roughness))
        for field, count in enumerate((rising, falling, opposed, rough)):
            counts[field] += count
    return counts


@kernel
def survey_rows(
    first: int, end: int, frame: Array, around: Array, steep: Any, brightness: Any, white: Any
) -> Array:
    """The fields of `Survey`."""
    counts = np.zeros(5, np.int64)
    others = np.empty(frame.shape[1], word)
    for row in range(first, end):
        raw, above, change = frame[row], frame[max(row - 1, 0)], around[CHANGE, row + 1, 1:]
        fine, other_fine = around[FINE, row + 1, 1:], around[FINE, row]
        others[0] = above[0]
        for i in range(raw.size - 1):
            others[i + 1] = above[i]
        worse = better = dwarfing = same_side = word(0)
        total = np.int64(0)
        for i in range(raw.size):
            pixel = word(raw[i])
            step_in = _magnitude(pixel - others[i])
            step_out = word(_magnitude(fine[i] - other_fine[i]) >> FINE_FRAC)
            worse = word(worse + ((change[i] != 0) & (step_out > step_in)))
            better = word(better + ((change[i] != 0) & (step_out < step_in)))
            dwarfing = word(dwarfing + (step_in > steep))
            same_side = word(same_side + ((pixel > brightness) == (others[i] > brightness)))
            total += pixel if (pixel != 0) & (pixel != white) else brightness
        for field, count in enumerate((worse, better, dwarfing, same_side)):
            counts[field] += count
        counts[4] += total
    return counts


@kernel
def wake_rows(
    first: int,
    end: int,
    frame: Array,
    anchors: Array,
    holds: Array,
    rises: Array,
    means: Array,
    offsets: Array,
    around: Array,
    least_change: Any,
    sure_change: Any,
    white: Any,
) -> None:
    """A pixel is live for a few frames after it has left its anchor, unless it is at a rail."""
    for row in range(first, end):
        raw, anchor, hold, rose = frame[row], anchors[row], holds[row], rises[row]
        for i in range(raw.size):
            pixel, old, rose_before = word(raw[i]), word(anchor[i]), word(rose[i])
            distance, rising = _magnitude(pixel - old), word(pixel > old)
            moved = distance > least_change
            # Noise goes back and forth, and a scene goes on.
            woken = (distance > sure_change) | (moved & (rising == rose_before))
            left = max(word(word(hold[i]) - 1), word(HOLD * woken))
            hold[i] = left * ((pixel != 0) & (pixel != white))
            anchor[i] = old + word(pixel - old) * moved
            rose[i] = rose_before ^ ((rose_before ^ rising) & moved)
        mean, offset = means[row], offsets[row]
        copy, centred = around[RAW, row + 1, 1:], around[CENTRED, row + 1, 1:]
        for i in range(raw.size):
            copy[i] = raw[i]
            centred[i] = word(raw[i]) - word(mean[i])
        live, negative = around[LIVE, row + 1, 1:], around[NEGATIVE, row + 1, 1:]
        for i in range(raw.size):
            live[i] = hold[i] != 0
            negative[i] = offset[i] < 0
        for plane in (RAW, CENTRED, LIVE, NEGATIVE):
            _repeat_border(around[plane], row)


@inlined
def _link(step: Any, level: Any, live: Any, limit: Any, unit: Any, far: Any) -> tuple[Any, Any]:
    """What a neighbour asks of a pixel's offset and slope. It gets the opposite in return."""
    step, level = word(step), word(level)  # S15.3; S16.0, the sum of both centred pixels
    half = word(limit >> 1)
    reach = half if _magnitude(step) > word(limit << 2) else limit  # edges count for less
    pull = word(clamp(step, word(-reach), reach) & word(-live))  # S14.3
    size = _magnitude(level)
    pull = word(pull & far) if size >= word(unit << 3) else pull
    lever = pull if size >= word(unit << 3) else word(pull << 2)
    lever = word(0) if size < word(unit >> 1) else lever
    return pull, word(-lever) if level < 0 else lever


@inlined
def _pull_row(row: int, around: Array, sums: Array, limit: Any, unit: Any, far: Any) -> None:
    """sums: the pull across, the pull down, and the lever, of each pixel of a row."""
    fine, centred, live = around[FINE], around[CENTRED], around[LIVE]
    y, z, on = fine[row + 1, 1:-1], centred[row + 1, 1:-1], live[row + 1, 1:-1]
    levers = sums[2]
    levers[:] = 0
    for axis in range(2):
        r0, c0, r1, c1 = (row, 1, row + 2, 1) if axis else (row + 1, 0, row + 1, 2)
        y0, z0, on0 = fine[r0, c0:], centred[r0, c0:], live[r0, c0:]
        y1, z1, on1 = fine[r1, c1:], centred[r1, c1:], live[r1, c1:]
        pulls = sums[axis]
        for i in range(y.size):
            pull0, lever0 = _link(y0[i] - y[i], z0[i] + z[i], on0[i] & on[i], limit, unit, far)
            pull1, lever1 = _link(y1[i] - y[i], z1[i] + z[i], on1[i] & on[i], limit, unit, far)
            pulls[i] = pull0 + pull1
            levers[i] += lever0 + lever1


@inlined
def _census_row(
    row: int, around: Array, sums: Array, sign: Array, counts: Array, limits: Any, store: bool
) -> None:
    above, raw, below = around[RAW, row, 1:], around[RAW, row + 1, 1:], around[RAW, row + 2, 1:]
    raw_left, raw_right = around[RAW, row + 1], around[RAW, row + 1, 2:]
    fine, left = around[FINE, row + 1, 1:], around[FINE, row + 1]
    earlier, later = around[FINE, row], around[FINE, row + 2, 2:]
    centred, on = around[CENTRED, row + 1, 1:], around[LIVE, row + 1, 1:]
    negative, negative_earlier = around[NEGATIVE, row + 1, 1:], around[NEGATIVE, row]
    across, down = sums[0], sums[1]
    live = steep = far = alike = word(0)
    for i in range(sign.size):
        live = word(live + on[i])
        steep = word(steep + (on[i] & (_magnitude(left[i] - fine[i]) > limits[0])))
        far = word(far + (on[i] & (_magnitude(centred[i]) > limits[1])))
        alike = word(alike + (on[i] & (negative[i] == negative_earlier[i])))
    raw_kept = pull_kept = ramp_kept = word(0)
    for i in range(sign.size):
        bulge = word(raw[i] << 2) > word(above[i] + below[i] + raw_left[i] + raw_right[i])
        pulled = word(across[i] + down[i]) > 0
        old = word(sign[i])
        raw_kept = word(raw_kept + (on[i] & (bulge == ((old & 1) != 0))))
        pull_kept = word(pull_kept + (on[i] & (pulled == ((old & 2) != 0))))
        ramp_kept = word(ramp_kept + (on[i] & ((later[i] > fine[i]) == ((old & 4) != 0))))
        sign[i] = word(bulge + 2 * pulled + 4 * (fine[i] > earlier[i])) if store else old
    for field, count in enumerate((live, steep, far, raw_kept, pull_kept, ramp_kept, alike)):
        counts[field] += count


@kernel
def learn_rows(
    first: int,
    end: int,
    around: Array,
    slopes: Array,
    offsets: Array,
    means: Array,
    signs: Array,
    of_rows: Array,
    limits: tuple[Any, Any, Any],
    switches: tuple[bool, bool, bool, bool, bool, bool],
    levelling: tuple[Any, Any, Rule],
    frac: Any,
    rules: tuple[Rule, ...],
    largest: Any,
) -> tuple[Array, Array]:
    """Move every live pixel. Returns the fields of `Census`, and each column's sums of the pull
    and of the levelling. `of_rows` gets those of the rows."""
    rate, leak, slope_rate, slope_leak, to_mean, to_offset = rules
    reviewing, updating, pulling, with_gain, guarded, raw_sensor = switches
    brightness, reach, to_level = levelling
    far = word(0 if guarded else -1)  # masks the pulls of pairs that are far from their means
    stray = word(limits[2] << 2 if guarded else 1 << 16)  # beyond this, a mean only creeps
    width = signs.shape[1]
    counts, of_columns = np.zeros(7, np.int64), np.zeros((2, width), np.int64)
    column_pulls, column_levelled = of_columns[0], of_columns[1]
    sums = np.empty((3, width), word)
    across, down, levers, levelled = sums[0], sums[1], sums[2], np.zeros(width, word)
    widen, smallest = word(frac - FINE_FRAC), word(-largest - 1)
    for row in range(first, end):
        _pull_row(row, around, sums, limits[0], limits[2], far)
        _census_row(row, around, sums, signs[row], counts, limits, reviewing)
        if not updating:
            continue
        if not pulling:
            sums[:] = 0
        row_pull = row_levelled = 0
        for i in range(width):
            column_pulls[i] += across[i]
            row_pull += down[i]
        slope, offset, mean = slopes[row], offsets[row], means[row]
        centred, live = around[CENTRED, row + 1, 1:], around[LIVE, row + 1, 1:]
        raw = around[RAW, row + 1, 1:]
        for i in range(width if raw_sensor else 0):
            gap = word(shift_left(brightness - raw[i], frac) - offset[i])  # S16.8
            levelled[i] = shift_round(clamp(gap, word(-reach), reach), to_level) & -live[i]
            column_levelled[i] += levelled[i]
            row_levelled += levelled[i]
        of_rows[0, row], of_rows[1, row] = row_pull, row_levelled
        for i in range(width):
            on = word(-live[i])
            lead = clamp(centred[i], word(-stray), stray)
            lead = lead if lead == centred[i] else word(lead >> 3)
            moved = word(shift_round(lead, to_mean) & on)  # S10.0
            mean[i] += moved
            # The slope turns about the mean, so the offset makes up for the mean's move.
            change = shift_round(word(slope[i] * moved), to_offset)  # S12.8
            change += shift_round(shift_left(across[i] + down[i], widen), rate)
            change += levelled[i] - shift_round(offset[i], leak)
            offset[i] = clamp(word(offset[i] + (change & on)), smallest, largest)  # S14.8
        for i in range(width if with_gain else 0):
            turn = shift_round(levers[i] << SLOPE_STEP_FRAC, slope_rate)
            turn = word((turn - shift_round(slope[i], slope_leak)) & -live[i])
            slope[i] = clamp(word(slope[i] + turn), word(LOWEST_SLOPE), word(HIGHEST_SLOPE))
    return counts, of_columns
