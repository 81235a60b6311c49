"""`apply`: out = fit(round(raw * gain + offset)), then bad pixels are replaced."""

import numpy as np

from fpnuc.arrays import Array, aligned
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import divide_round, fit, shift_round
from fpnuc.fixed.rules import Rule, all_plain, divide_rule, overflow_rule, shift_rule, word_for
from fpnuc.model import Model, OutOfRange
from fpnuc.profile import Profile
from fpnuc.streaming.bands import run_bands
from fpnuc.table import Table


@kernel
def _correct_rows(
    first: int,
    end: int,
    raw: Array,
    gain: Array,
    offset: Array,
    out: Array,
    to_pixel: Rule,
    overflow: Rule,
) -> int:
    """Returns the bits that are set in any raw pixel."""
    word = offset.dtype.type
    raw, gain = raw[first:end].ravel(), gain[first:end].ravel()
    offset, out = offset[first:end].ravel(), out[first:end].ravel()
    seen = np.uint16(0)
    for i in range(raw.size):
        total = word(word(raw[i]) * word(gain[i]) + offset[i])  # S18.14
        out[i] = fit(shift_round(total, to_pixel), overflow)  # U14.0
        seen = np.uint16(seen | raw[i])
    return int(seen)


@kernel
def _correct_rows_rounding_twice(
    first: int,
    end: int,
    raw: Array,
    gain: Array,
    offset: Array,
    out: Array,
    to_offset: Rule,
    to_pixel: Rule,
    overflow: Rule,
) -> int:
    for row in range(first, end):
        for column in range(raw.shape[1]):
            product = np.int64(raw[row, column]) * np.int64(gain[row, column])  # U16.14
            total = shift_round(product, to_offset) + offset[row, column]  # S18.7
            out[row, column] = fit(shift_round(total, to_pixel), overflow)  # U14.0
    return int(raw[first:end].max())


@kernel
def _replace_bad(frame: Array, bad: Array, places: Array, to_pixel: Rule) -> None:
    """The mean of the good neighbours. With none, the output to the left, else above, else 0."""
    height, width = frame.shape
    for place in range(len(places)):
        row, column = places[place, 0], places[place, 1]
        total = count = 0
        for y in range(max(row - 1, 0), min(row + 2, height)):
            for x in range(max(column - 1, 0), min(column + 2, width)):
                if not bad[y, x]:
                    total += int(np.int64(frame[y, x]))
                    count += 1
        if count:
            frame[row, column] = divide_round(total, count, to_pixel)
        elif column:
            frame[row, column] = frame[row, column - 1]
        else:
            frame[row, column] = frame[row - 1, column] if row else 0


class TableStage:
    """The data path of `apply` for one table. Other blocks correct through it too."""

    def __init__(self, table: Table) -> None:
        self.table, profile = table, table.profile
        gain, offset = profile.gain_format, profile.offset_format
        rounding = profile.rounding_of("output")
        rounds_twice = profile.product_rounding != "none" and gain.frac > offset.frac
        frac = offset.frac if rounds_twice else max(gain.frac, offset.frac)
        # Both terms are stored aligned to the sum's binary point.
        gains = table.gain_words << max(frac - gain.frac, 0)
        offsets = table.offset_words << (frac - offset.frac)
        largest = profile.pixel_format.max * int(gains.max()) + int(np.abs(offsets).max())
        word = np.int64 if rounds_twice else word_for(largest + (1 << frac))
        plain = all_plain(rounding) and not rounds_twice
        self._kernel = _correct_rows_rounding_twice if rounds_twice else _correct_rows
        self._gain = aligned(gains, np.uint16 if gains.max() < 1 << 16 else word)
        self._offset = aligned(offsets, word)
        self._rules: tuple[Rule, ...] = (
            shift_rule(rounding, frac, word, plain),
            overflow_rule(profile.overflow, profile.pixel_format, word, plain),
        )
        if rounds_twice:
            self._rules = (shift_rule(profile.product_rounding, gain.frac - frac), *self._rules)
        self._places = np.ascontiguousarray(np.argwhere(table.bad))
        self._to_mean = divide_rule(rounding)

    def correct(self, frame: Array, out: Array) -> None:
        """Gain and offset alone. It checks the pixels' range on the way, which saves a pass."""
        planes = frame, self._gain, self._offset, out
        if (
            max(run_bands(self._kernel, out.shape, *planes, *self._rules))
            >> self.table.profile.bits
        ):
            raise OutOfRange

    def mend(self, out: Array) -> None:
        """Treat the bad pixels of a corrected frame, in place."""
        policy = self.table.profile.bad_pixels
        if len(self._places) and policy == "replace":
            _replace_bad(out, self.table.bad, self._places, self._to_mean)
        elif len(self._places) and policy == "zero":
            out[self._places[:, 0], self._places[:, 1]] = 0

    def __call__(self, frame: Array, out: Array) -> None:
        self.correct(frame, out)
        self.mend(out)


def table_bits(profile: Profile) -> int:
    return profile.gain_bits + profile.offset_bits + 1


def required_table(model: Model[Profile]) -> Table:
    if model.start_table is None:
        raise InputError("apply needs a table: give --table")
    return model.start_table


class Apply(Model[Profile]):
    takes_table = checks_range = True

    def _reset(self) -> None:
        self._stage = TableStage(required_table(self))
        self._frame = np.zeros(self.shape, np.uint16)

    def _step(self, frame: Array, out: Array) -> None:
        self._stage(frame, out)
        self._frame = frame

    def _table(self) -> Table:
        return self._stage.table

    @property
    def tap_formats(self) -> dict[str, Format]:
        return {"corrected": self.profile.pixel_format}

    def taps(self) -> dict[str, Array]:
        # Worked out on request, to keep a second plane out of the fast path.
        corrected = np.empty(self.shape, np.uint16)
        self._stage.correct(self._frame, corrected)
        return {"corrected": corrected}

    @property
    def state_bits(self) -> int:
        return table_bits(self.profile)
