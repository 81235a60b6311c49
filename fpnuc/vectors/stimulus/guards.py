"""Frames that bring each test of `adaptive`'s guards to its threshold, and then one past it."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.adaptive_control import DWARFING, GAIN_RANGE, TAME, AdaptiveProfile, quorum
from fpnuc.vectors.stimulus.adaptive_rig import AdaptiveRig
from fpnuc.vectors.stimulus.dice import Dice

Frames = Iterator[Array]


class _Blend(NamedTuple):
    """A count grows as more of the pixels come from `raising`, and fewer from `other`."""

    raising: Array
    other: Array
    tally: Callable[[Array], int]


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
            yield from self._dark_and_raw()
            yield from self._fast_and_raw()
        if profile.shutter:
            yield from self._staleness()
        if profile.chase_stripes:
            yield from self._chase(axis=0)
            yield from self._chase(axis=1)
        if profile.guard_gain:
            yield from self._narrowing()
        yield from self._shutter()

    def _harm(self, frame: Array) -> int:
        survey = self._rig.peek(frame)[1]
        return survey.worse - survey.better

    def _coherence(self, frame: Array) -> int:
        return self._rig.peek(frame)[0].coherence

    def _moving(self, coherence: int) -> Array:
        before, step = self._rig.before, 6 * halves(self._shape[::-1]).T
        return self._exactly(coherence, _Blend(before + step, before, self._coherence))

    def _sloping(self, breadth: int) -> Array:
        """Motion between the two quorums: the top falls, and the bottom rises but for a speck."""
        rig, before = self._rig, self._rig.before
        speck = self._places == rig.pixels - rig.width - 3

        def fallen(frame: Array) -> int:
            return rig.peek(frame)[0].falling

        def broad(flipped: Array) -> int:
            return rig.peek(flipped[::-1, ::-1])[0].breadth

        top = self._exactly(self._low_quorum // 2 + 2, _Blend(before - 6, before, fallen), 1)
        risen = np.where(top < before, top, before + 6 - 12 * speck)
        flipped = _Blend(risen[::-1, ::-1], top[::-1, ::-1], broad)
        return self._exactly(breadth, flipped)[::-1, ::-1]

    def _with_total(self, frame: Array, total: int) -> Array:
        return np.asarray(frame + (total - frame.sum() + self._places) // self._rig.pixels)

    def _exactly(self, target: int, blend: _Blend, attempts: int = 16) -> Array:
        """The blend whose count is `target`, or else one near it."""
        rig, frame = self._rig, blend.other
        for attempt in range(attempts):
            order = self._dice.ranks(self._shape) if attempt else self._places
            low, high = 0, rig.pixels
            while low <= high:
                middle = (low + high) // 2
                frame = np.where(order < middle, blend.raising, blend.other)
                count = blend.tally(frame)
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
            stuck = not control.refresh and self._coherence(frame) <= self._quorum
            yield frame + stuck * self._level  # at a new level, the block drops its reference

    def _shutter(self) -> Frames:
        if not self._control.first:
            yield np.full(self._shape, self._level + 40)

    def _dwarfing(self) -> Frames:
        rig, zigzag, pixels = self._rig, self._zigzag, self._rig.pixels
        base, strong = self._level + 16 * zigzag, rig.top // 7
        most = 4 * self._places < 3 * pixels  # any more would make a broken frame
        loud, white = base + strong * most * zigzag, (9 * pixels - 1) // 16

        def lines(low: int, step: int) -> Array:
            return np.asarray(np.where(most, low + step * (zigzag > 0), base))

        def by_steps(count: int) -> Array:
            step = DWARFING * self._control.roughness
            frames = lines(self._level, step + 1), lines(self._level, step)
            return self._exactly(count, _Blend(*frames, lambda f: rig.peek(f)[1].dwarfing))

        def by_sides(count: int) -> Array:
            low = self._control.brightness
            frames = lines(low + 1, 2 * strong), lines(low, 2 * strong)
            return self._exactly(count, _Blend(*frames, lambda f: rig.peek(f)[1].same_side))

        tests: list[Callable[[], Array]] = [
            lambda: by_steps(pixels // 2),
            lambda: by_sides(white + 1),
            lambda: base + strong * zigzag,  # broken
            lambda: base - strong * most * zigzag,  # stale as well
            lambda: by_steps(pixels // 2 + 1),
            lambda: by_sides(white),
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

    def _speeding(self, base: Array, sign: int, past: int) -> Array:
        """A swing that takes a stripe's speed to its limit, unless the frame is too small."""
        tally = partial(self._rig.speed_after, sign=sign)
        along = np.indices(self._shape)[int(self._rig.width > self._rig.height)]
        push = np.where(3 * along < 2 * along.max(), 1, -1)
        target, most = self._control.fastest + past, TAME * self._control.spread
        if tally(base + most * push) < tally(base - most * push):
            push = -push
        size = bisect_left(range(most), target, key=lambda size: tally(base + size * push))
        return self._exactly(target, _Blend(base + size * push, base + (size - 2) * push, tally))

    def _fast_and_raw(self) -> Frames:
        """Speeds at their limit, and then so large that they saturate first. No pixel is at a rail,
        where it would not count."""
        control, middle, pattern = self._control, self._rig.top // 2, 28 + self._rig.top // 32
        base = middle + pattern * self._zigzag
        yield from self._learning(base, 12)
        for sign, past in product((1, -1), (0, 1)) if control.raw else ():
            for _ in range(4):
                frame = self._speeding(base, sign, past)
                if self._rig.speed_after(frame, sign) == control.fastest + past:
                    yield frame
                    break
                yield from self._learning(base, control.age + 1)
            yield from self._learning(base, control.age + 3)
        for index in range(16):
            yield base + (-1) ** index * self._sides * max(middle - pattern - 8, 0)
        yield from self._shutter()

    def _dark_and_raw(self) -> Frames:
        """Ties in the brightness, the gate, and the widest sums."""
        rig, control, level = self._rig, self._control, 40 + self._rig.top // 32
        base = level + (level - 12) * self._zigzag
        yield from self._learning(base, 12)
        for index in range(4):
            mean = int(base.sum()) // rig.pixels + index
            total = (2 * mean + 1) * rig.pixels // 2 - (index == 3)
            yield self._with_total(self._swung(base), total)
        for past in (0, 1) if control.raw else ():
            yield from self._learning(base, control.age + 3)
            yield self._moving(self._quorum + past)
            yield from self._learning(base, control.age + 2)
            yield self._sloping(rig.pixels // 4 + past)
        for axis in (0, 1, 0, 1):
            yield from self._learning(base, control.age + 3)
            white = np.expand_dims(self._dice.one_in(4, (self._shape[1 - axis],)), axis)
            yield np.where(white, rig.top, self._swung(base))
        yield from self._learning(base, control.age + 3)
        yield from self._shutter()

    def _staleness(self) -> Frames:
        rig, low = self._rig, self._low_quorum
        base = self._level + self._dice.within(24, self._shape)
        corner, last = self._places == 0, self._places == rig.pixels - 1
        # What is added to the reference: a frame with one count that is not 0, or a frozen one.
        stirs = [1 * corner, -1 * corner, rig.top // 3 * last] if low < self._quorum else []
        yield from self._learning(base, 4)
        yield self._sloping(rig.pixels // 4 + 1)  # which only a raw sensor takes for motion
        tests = [(None, self._quorum), *((stir, low + 1) for stir in stirs)]
        tests += [(0 * base, low), (0 * base, low + 1), (None, self._quorum + 1)]
        for index, (stir, harm) in enumerate(tests):
            if self._control.age < 3:
                yield from self._learning(base, 4)
            if stir is not None:
                yield rig.before + stir
            flat = np.full(self._shape, self._level + 32 + index)
            yield self._exactly(harm, _Blend(flat, rig.before, self._harm))

    def _chase(self, axis: int) -> Frames:
        """Stripes of many sizes, which swell and fade so that about half of them are strong."""
        control, dice, lines = self._control, self._dice, self._shape[1 - axis]
        sizes = np.expand_dims(dice.ranks((lines,)) * (1 - 2 * (np.arange(lines) % 2)), axis)
        base, scale = self._level + dice.within(2, self._shape), 30
        wanted = [self._low_quorum + 1, self._low_quorum]
        yield from self._shutter()
        yield from self._learning(base + sizes * scale // (2 * lines), 1)
        for index in range(48):
            if wanted and control.learning and control.chasing[axis]:
                yield self._moving(wanted.pop(0))
            if index % 2:
                scale = max(scale + (-1 if control.chasing[axis] else 2), 1)
            yield self._swung(base + sizes * scale // (2 * lines))

    def _narrowing(self) -> Frames:
        """The scene's range falls to one spread, at a brightness on or just below that one's."""
        rig, dice = self._rig, self._dice
        spread = min(32, (rig.top + 1) // (2 * GAIN_RANGE))
        pattern, sizes = dice.within(spread, self._shape), dice.between(1, 64, self._shape)
        yield from self._shutter()
        for index in range(40):
            eighths = 12 if index < 6 else 8 + np.sign(spread - self._control.spread)
            # Frames 1 and 2 are alike, as the first frame that learns is measured from frame 0.
            side = (-1) ** (index + (index > 1)) * self._sides
            frame = pattern + side * (sizes * spread * eighths >> 8)
            yield self._with_total(frame, (GAIN_RANGE * spread - index // 2 % 2) * rig.pixels)
