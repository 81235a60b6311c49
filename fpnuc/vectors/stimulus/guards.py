"""Frames that bring each test of `adaptive`'s guards to its threshold, and then one past it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.adaptive_control import GAIN_RANGE, AdaptiveProfile, Motion, Survey, quorum
from fpnuc.vectors.stimulus.adaptive_rig import AdaptiveRig
from fpnuc.vectors.stimulus.dice import Dice

Frames = Iterator[Array]
Count = Callable[[Motion, Survey], int]


class _Blend(NamedTuple):
    """A count grows as more of the pixels come from `raising`, and fewer from `other`."""

    raising: Array
    other: Array
    tally: Count


def halves(shape: tuple[int, int]) -> Array:
    """1 and -1. Halves that move in opposite ways open the gate on a frame of any size."""
    along = np.indices(shape)[int(shape[0] < 4)]
    return np.where(along > along.max() // 2, 1, -1)


def threshold_frames(profile: AdaptiveProfile, width: int, height: int, dice: Dice) -> Frames:
    """They end with a shutter, so the block is then as after a reset."""
    rig = AdaptiveRig(profile, width, height)
    if rig.steerable:
        for frame in _Director(rig, dice).frames():
            counts = rig.counts(frame)
            rig.process(counts)
            yield counts


def _harm(_: Motion, survey: Survey) -> int:
    return survey.worse - survey.better


def _coherence(motion: Motion, _: Survey) -> int:
    return 2 * min(motion.rising, motion.falling) - motion.opposed


class _Director:
    def __init__(self, rig: AdaptiveRig, dice: Dice) -> None:
        self._rig, self._dice, self._control, self._shape = rig, dice, rig.control, rig.shape
        self._level, self._sides = rig.top // 3, halves(rig.shape)
        self._places = np.arange(rig.pixels).reshape(rig.shape)
        # Unlike its earlier neighbour at every pixel.
        self._zigzag = 1 - 2 * (np.indices(rig.shape)[int(rig.height < 4)] % 2)
        self._quorum, self._low_quorum = quorum(rig.pixels), quorum(rig.pixels, low=True)

    def frames(self) -> Frames:
        profile = self._rig.profile
        if profile.raw_sensor:
            yield from self._dwarfing()
        if profile.shutter:
            yield from self._staleness()
        if profile.chase_stripes:
            yield from self._chase(axis=0)
            yield from self._chase(axis=1)
        if profile.guard_gain:
            yield from self._narrowing()
        yield from self._shutter()

    def _exactly(self, target: int, blend: _Blend) -> Array:
        """The blend whose count is `target`, or else one near it."""
        rig, frame = self._rig, blend.other
        for attempt in range(16):
            order = self._dice.ranks(self._shape) if attempt else self._places
            low, high = 0, rig.pixels
            while low <= high:
                middle = (low + high) // 2
                frame = np.where(order < middle, blend.raising, blend.other)
                count = blend.tally(*rig.peek(frame))
                if count == target:
                    return frame
                low, high = (middle + 1, high) if count < target else (low, middle - 1)
        return frame

    def _swung(self, base: Array) -> Array:
        """Of three positions, since the reference may be two frames old."""
        return np.asarray(base + (self._rig.frames_seen % 3 - 1) * 10 * self._sides)

    def _learning(self, base: Array, age: int) -> Frames:
        """Motion, until the block is of this age and its next frame learns."""
        control = self._control
        for _ in range(age + 8):
            if control.learning and control.age >= age:
                return
            frame = self._swung(base)
            stuck = not control.refresh and _coherence(*self._rig.peek(frame)) <= self._quorum
            yield frame + stuck * self._level  # at a new level, the block drops its reference

    def _shutter(self) -> Frames:
        if not self._control.first:
            yield np.full(self._shape, self._level + 40)

    def _dwarfing(self) -> Frames:
        rig, zigzag, pixels = self._rig, self._zigzag, self._rig.pixels
        base, strong = self._level + 16 * zigzag, rig.top // 7
        most = strong * (4 * self._places < 3 * pixels)  # any more would make a broken frame
        loud = base + most * zigzag
        by_steps = _Blend(base + strong * zigzag, base, lambda _, survey: survey.dwarfing)
        by_sides = _Blend(loud + 3 * most // 2, loud, lambda _, survey: survey.same_side)
        white = (9 * pixels - 1) // 16
        tests: list[Callable[[], Array]] = [
            lambda: self._exactly(pixels // 2, by_steps),
            lambda: self._exactly(white + 1, by_sides),
            lambda: by_steps.raising,  # broken
            lambda: base - most * zigzag,  # stale as well
            lambda: self._exactly(pixels // 2 + 1, by_steps),
            lambda: self._exactly(white, by_sides),
        ]
        for test in tests:
            yield from self._learning(base, max(self._control.age + 1, 3))
            yield test()
            if self._control.raw:
                yield from self._raw_and_shut(loud)
        for late in (1, 0) if rig.profile.period <= 32 else ():
            yield from self._learning(base, rig.profile.period + late)
            yield loud
            yield from self._raw_and_shut(loud)

    def _raw_and_shut(self, base: Array) -> Frames:
        yield from self._learning(base, 1)
        yield from self._shutter()

    def _staleness(self) -> Frames:
        rig, low = self._rig, self._low_quorum
        base = self._level + self._dice.within(24, self._shape)
        corner, last = self._places == 0, self._places == rig.pixels - 1
        # What is added to the reference: a frame with one count that is not 0, or a frozen one.
        stirs = [1 * corner, -1 * corner, rig.top // 3 * last] if low < self._quorum else []
        tests = [(None, self._quorum), *((stir, low + 1) for stir in stirs)]
        tests += [(0 * base, low), (0 * base, low + 1), (None, self._quorum + 1)]
        for index, (stir, harm) in enumerate(tests):
            if self._control.age < 3:
                yield from self._learning(base, 4)
            if stir is not None:
                yield rig.before + stir
            flat = np.full(self._shape, self._level + 32 + index)
            yield self._exactly(harm, _Blend(flat, rig.before, _harm))

    def _chase(self, axis: int) -> Frames:
        """Stripes of many sizes, under noise that comes and goes, so that their count drifts."""
        control, dice, lines = self._control, self._dice, self._shape[1 - axis]
        sizes = dice.ranks((lines,)) * 32 // lines * (1 - 2 * (np.arange(lines) % 2))
        base = self._level + np.expand_dims(sizes, axis) + dice.within(2, self._shape)
        wanted = [self._low_quorum + 1, self._low_quorum]
        yield from self._shutter()
        yield from self._learning(base, 1)
        for index in range(40):
            if wanted and control.learning and control.chasing[axis]:
                before = self._rig.before
                moving = _Blend(before + 6 * halves(self._shape[::-1]).T, before, _coherence)
                yield self._exactly(wanted.pop(0), moving)
            yield self._swung(base) + dice.within(abs(index % 20 - 10) // 2, self._shape)

    def _narrowing(self) -> Frames:
        """The scene's range goes to and fro, at a brightness on or just below that of one range."""
        rig, dice = self._rig, self._dice
        spread = min(32, (rig.top + 1) // (2 * GAIN_RANGE))
        pattern = dice.within(spread, self._shape)
        yield from self._shutter()
        for index in range(40):
            halves_of_spread = 6 if index < 12 else (3, 5)[index // 4 % 2]
            swings = dice.between(1, spread * halves_of_spread // 2, self._shape)
            frame = pattern + (-1) ** index * swings * self._sides
            lack = (GAIN_RANGE * spread - (index % 3 == 0)) * rig.pixels - frame.sum()
            yield frame + (lack + self._places) // rig.pixels
