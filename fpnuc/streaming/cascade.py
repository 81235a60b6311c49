"""The per-pixel arithmetic that turns a block's statistics into the next table.

Equation numbers are those of Zhang and Zhao (2008).
"""

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import clamp, divide_round, shift_round
from fpnuc.fixed.rules import Rule


@kernel
def split_rows(
    first: int,
    end: int,
    means: Array,
    excess: Array,
    level: int,
    spread: int,
    limits: tuple[int, int],
    to_response: Rule,
    to_state: Rule,
    responses: Array,
    biases: Array,
) -> None:
    """The paper's g and its offset image m - g<m>, before spectrum shaping (Eq. 17 and 18)."""
    frac = to_state[0]
    for row in range(first, end):
        for i in range(means.shape[1]):
            response = 1 << frac
            if spread:
                ratio = divide_round(max(spread + excess[row, i], 0) << frac, spread, to_response)
                response = clamp(ratio, limits[0], limits[1])  # U2.14
            responses[row, i] = response
            biases[row, i] = means[row, i] - shift_round(response * level, to_state)  # S17.6


@kernel
def cascade_rows(
    first: int,
    end: int,
    skipped: Array,
    means: Array,
    responses: Array,
    biases: Array,
    spread: int,
    shifts: tuple[int, int],
    limits: tuple[int, int, int],
    to_table: Rule,
    to_offset: Rule,
    to_state: Rule,
    gains: Array,
    offsets: Array,
) -> int:
    """Divide the old table by the block's response (Eq. 22 and 23). Returns the summed drift."""
    frac, drift = to_state[0], 0
    for row in range(first, end):
        for i in range(means.shape[1]):
            if skipped[row, i]:
                continue
            response, bias = responses[row, i], biases[row, i]
            rest = (offsets[row, i] << shifts[0]) - (bias << shifts[1])  # S19.7
            if response == 1 << frac:  # most blocks leave the gain alone, and need no division
                gain, offset = gains[row, i], shift_round(rest, to_offset)
            else:
                gain = divide_round(gains[row, i] << frac, response, to_table)  # U2.14
                offset = divide_round(rest << frac, response << shifts[0], to_table)  # S17.7
            gains[row, i] = min(gain, limits[0])
            offsets[row, i] = clamp(offset, limits[1], limits[2])
            slope = response - (1 << frac)  # S3.14
            drift += abs(bias + shift_round(slope * means[row, i], to_state))
            drift += shift_round(abs(slope) * spread, to_state)
    return drift
