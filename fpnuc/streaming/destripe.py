"""`destripe`: takes row and column noise out of each frame. docs/destripe.md has the arithmetic."""

from typing import Any, NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.format import Format
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.ops import fit, shift_round
from fpnuc.fixed.rules import Rule, overflow_rule, shift_rule
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.adaptive_control import level_value, toward_median
from fpnuc.table import Table

word = np.int32

FRAC = 4  # fraction bits of a profile, and of the noise found in it
NOISE = Format(True, 22, FRAC)
LOOKAHEAD = 24  # a column's noise is judged on the rows down to this far below the pixel
KNEES = (16, 8, 4, 1)  # of each band, in halves of the median of the finest
EDGE = 6  # a step over this many times the median is the scene's; one less if the noise is faint
# Levels by which the finest band, which has FRAC more bits, must lead the steps.
TO_START, TO_GO_ON, PLAIN = 8, 6, 10


class Tally(NamedTuple):
    steep: int  # pixels whose step is over the median
    strong: int  # lines whose finest band is over its median


class Axis:
    """The registers of the rows, or of the columns: two medians, followed from frame to frame."""

    def __init__(self, lines: int, pixels: int) -> None:
        self._lines, self._pixels = lines, pixels
        self._step_level, self._band_level = 12, 16
        self._active = False

    @property
    def step(self) -> int:
        return level_value(self._step_level)

    @property
    def band(self) -> int:
        return level_value(self._band_level)

    @property
    def _faint(self) -> bool:
        """The scene's own lines are nearly as strong as the noise, so less is taken."""
        return self._band_level < self._step_level + PLAIN

    @property
    def edge(self) -> int:
        """The largest step that counts."""
        return (EDGE - self._faint) * self.step

    @property
    def strength(self) -> int:
        """The size of the noise to remove: none, unless it shows beside the picture's own steps."""
        return self.band >> self._faint if self._active else 0

    def end_frame(self, tally: Tally) -> None:
        self._step_level = toward_median(self._step_level, tally.steep, self._pixels, 0)
        self._band_level = toward_median(self._band_level, tally.strong, self._lines, 0)
        lead = self._band_level - self._step_level
        self._active = lead >= (TO_GO_ON if self._active else TO_START)


@inlined
def _line_noise(sums: Array, counts: Array, limits: Any, work: Array, noise: Array) -> int:
    """The noise of each line, from its summed steps. Returns `Tally.strong`."""
    _, median, strength, _ = limits
    lines, profile, bands = sums.size, work[0], work[1]
    for i in range(lines):
        # A double's quotient of such small words is never rounded up to a whole number.
        bands[i] = word(float(sums[i] << FRAC) / float(counts[i] + 1))
    height = word(0)
    for i in range(lines):
        height = word(height + bands[i])  # may wrap: only differences are used
        profile[i] = height
    noise[:] = 0
    strong = 0
    for scale in range(len(KNEES)):
        reach, knee = min(1 << scale, lines), word(KNEES[scale] * strength >> 1)
        bands[:] = 0
        before, after, later_bands = profile[: lines - reach], profile[reach:], bands[reach:]
        for i in range(lines - reach):
            later_bands[i] = word(after[i] - before[i])
        for i in range(lines - reach):
            bands[i] -= word(after[i] - before[i])
        for i in range(lines):
            band = word(bands[i] >> 2)
            size = max(band, word(-band))
            share = max(min(size, word(word(3 * knee - size) >> 1)), word(0))
            noise[i] += word(-share) if band < 0 else share
            profile[i] -= band
            strong += (scale == 0) & (size > median)
    return strong


@inlined
def _add_steps(line: Array, before: Array, limits: Any, sums: Array, counts: Array) -> int:
    median, _, _, edge = limits
    steep = word(0)
    for i in range(line.size):
        step = word(word(line[i]) - word(before[i]))
        size = max(step, word(-step))
        calm = size <= edge
        sums[i] += step if calm else 0
        counts[i] += calm
        steep = word(steep + (size > median))
    return int(steep)


@kernel
def _row_noise(frame: Array, limits: Any, noise: Array) -> tuple[int, int]:
    height, width = frame.shape
    sums, counts = np.zeros(height, np.int64), np.zeros(height, np.int64)
    steps, calm = np.empty(width, word), np.empty(width, word)
    steep = 0
    for row in range(1, height):
        steps[:], calm[:] = 0, 0
        steep += _add_steps(frame[row], frame[row - 1], limits, steps, calm)
        sums[row], counts[row] = steps.sum(), calm.sum()
    return steep, _line_noise(sums, counts, limits, np.empty((2, height), word), noise)


@kernel
def _correct(
    frame: Array, limits: Any, rows: Array, noise: Array, out: Array, rules: tuple[Rule, Rule]
) -> tuple[int, int]:
    """Finds the columns' noise, and takes it and the rows' away. `noise` gets the two together."""
    height, width = frame.shape
    sums, counts = np.zeros(width, np.int64), np.zeros(width, word)
    work, columns = np.empty((2, width), word), np.zeros(width, word)
    steep = strong = 0
    for ahead in range(height + LOOKAHEAD):
        row = ahead - LOOKAHEAD
        if ahead < height:
            line = frame[ahead]
            steep += _add_steps(line[1:], line, limits, sums[1:], counts[1:])
            if ahead == height - 1 or (row >= 0 and limits[2]):
                strong = _line_noise(sums, counts, limits, work, columns)
        if row >= 0:
            raw, found, result = frame[row], noise[row], out[row]
            for i in range(width):
                found[i] = columns[i] + rows[row]
                result[i] = fit(shift_round((word(raw[i]) << FRAC) - found[i], rules[0]), rules[1])
    return steep, strong


class DestripeBase(Model[Profile]):
    """What the block and its float twin share."""

    def _reset(self) -> None:
        pixels = self.width * self.height
        self._rows, self._columns = Axis(self.height, pixels), Axis(self.width, pixels)

    def _step(self, frame: Array, out: Array) -> None:
        self.smooth(frame, out)

    def smooth(self, frame: Array, out: Array) -> None:
        """One frame, unchecked."""
        raise NotImplementedError

    def _table(self) -> Table:
        """Nothing that it finds holds for the next frame."""
        return Table.identity(self.width, self.height, self.profile)


class Destripe(DestripeBase):
    def _reset(self) -> None:
        super()._reset()
        profile = self.profile
        self._noise = np.zeros(self.shape, word)
        self._rules = (
            shift_rule(profile.rounding_of("output"), FRAC, word),
            overflow_rule(profile.overflow, profile.pixel_format, word),
        )

    def smooth(self, frame: Array, out: Array) -> None:
        down, across = (
            (word(axis.step), word(axis.band), word(axis.strength), word(axis.edge))
            for axis in (self._rows, self._columns)
        )
        rows = np.empty(self.height, word)
        self._rows.end_frame(Tally(*_row_noise(frame, down, rows)))
        self._columns.end_frame(
            Tally(*_correct(frame, across, rows, self._noise, out, self._rules))
        )

    @property
    def settling_frames(self) -> int:
        return 24

    @property
    def tap_formats(self) -> dict[str, Format]:
        return {"noise": NOISE}

    def taps(self) -> dict[str, Array]:
        return {"noise": self._noise}
