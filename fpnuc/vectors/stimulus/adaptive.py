"""Directed stimulus for `adaptive`: spells of scene, with each review's frame made to order."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.adaptive import Adaptive
from fpnuc.streaming.adaptive_control import LONGEST_IDLE, SETTLED, quorum
from fpnuc.vectors.stimulus.adaptive_reviews import KEEPING_AGE, Agenda
from fpnuc.vectors.stimulus.adaptive_rig import AdaptiveRig, Bounds
from fpnuc.vectors.stimulus.camera import guard_frames
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.lens import window_sum

_WALK_FROM = 300  # frames before this keep the doubt low, so that the tables can reach their ends
_DEAF = 100  # frames without learning, after which the frame is taken to be too small for it


class Spell(NamedTuple):
    """The frame's halves swing in opposite ways, which is motion on a frame of any size."""

    frames: int
    base: Array  # the input about which they swing
    swing: int
    noise: Array | int
    gains: Array | int = 16  # each pixel's response, in 16ths
    sleepy: bool = False  # some pixels rest, and then move by just enough or too little to wake


def adaptive_frames(model: Adaptive, dice: Dice, allowed: int) -> Iterator[Array]:
    if model.profile.surveyed or model.profile.chase_stripes:
        return guard_frames(model, dice, allowed)  # a restart would upset the director's plan
    rig = AdaptiveRig(model.profile, model.width, model.height)
    rig.dead[...] = dice.ranks(rig.shape) < rig.pixels // 48
    return _Director(rig, dice).frames(allowed)


class _Director:
    def __init__(self, rig: AdaptiveRig, dice: Dice) -> None:
        self._rig, self._dice, self._shape, self._top = rig, dice, rig.shape, rig.top
        self._sides = self._halves()
        self._size = 8  # of the present spell's detail
        self._motion = {"coherence": (quorum(rig.pixels) + 1, rig.pixels)}

    def frames(self, allowed: int) -> Iterator[Array]:
        rig, control, period = self._rig, self._rig.control, self._rig.profile.period
        agenda = Agenda(rig, _WALK_FROM, allowed > SETTLED + 256 + 24 * period)
        last, unlearnt = min(allowed, 3200 + 40 * period), 0
        for frame in self._script():
            if control.learning and control.review_due:
                if agenda.done:
                    return
                bounds = next(agenda).bounds(rig) | (self._motion if period > 2 else {})
                frame, agenda.met = rig.steered(frame, bounds, self._size, self._dice)
                if not agenda.met:  # at least keep the age
                    bounds = KEEPING_AGE.bounds(rig)
                    frame, _ = rig.steered(frame, bounds, self._size, self._dice)
            unlearnt = 0 if control.learning else unlearnt + 1
            frame = (np.clip(frame, 0, self._top) * ~rig.dead).astype(np.uint16)
            rig.process(frame)
            yield frame
            if rig.frames_seen >= last or unlearnt > _DEAF:
                return

    def _script(self) -> Iterator[Array]:
        """What only a large frame shows comes early, since a large set ends early."""
        top, period = self._top, self._rig.profile.period
        yield (base := top * 2 // 5 + self._white(12))
        yield from self._spell(Spell(min(period, 16) + 2, base, 12, 2))
        yield from self._spell(Spell(14, top * 2 // 5 + self._white(3), 3, 1, sleepy=True))
        for spell in self._harsh():
            yield from self._spell(spell)
        for turn in count():
            self._sides = self._halves()
            yield from self._spell(self._any_spell(turn))
            if turn == 0:
                yield from self._motion_edges()
            if turn % 8 == 3:
                for spell in self._far_apart():
                    yield from self._spell(spell)

    def _white(self, reach: Array | int) -> Array:
        return self._dice.within(reach, self._shape)

    def _halves(self) -> Array:
        rows, columns = np.indices(self._shape)
        height, width = self._shape
        along = columns if width >= height else rows
        if min(self._shape) >= 10:
            along = self._dice.choice([rows, columns, rows - columns, rows + columns])
        return np.where(along > np.median(along), 1, -1) * self._dice.choice([-1, 1])

    def _giving(self, output: Array) -> Array:
        """The input that the present tables turn into this."""
        gain, offset = self._rig.correction()
        return np.asarray(np.rint((output - offset) / gain), np.int64)

    def _harsh(self) -> Iterator[Spell]:
        """Patterns that drive the tables, the thresholds and the stripes' sums to their ends."""
        top, shape, dice = self._top, self._shape, self._dice
        rows, columns = np.indices(shape)
        # No slope is steep enough for a pixel that goes against its neighbours, nor low enough
        # for them.
        contrary = (rows % 12 == 2) & (columns % 8 == 3)
        calm = window_sum(contrary) > 0
        gains = np.select([contrary, calm], [-24, 72], dice.between(12, 20, shape))
        base = top * 2 // 5 + self._white(top // 64)
        if not self._rig.steerable:  # nothing else makes most neighbours' offsets alike
            base += dice.within(top // 8, (sum(shape),))[rows - columns]
        yield Spell(104, base, top // 16, top // 32 * ~calm, gains)
        # The pixels' means are far behind these, so the steepest slopes meet the widest inputs.
        for level in (top - top // 24, top // 24):
            yield Spell(2, level + self._white(top // 32), top // 40, top // 200)
        yield from self._stripes(4)
        # A dark half with white spots and a white column, and its negative.
        base = top // 16 + np.abs(self._white(top // 32))
        base[2::6, 5::5] = base[:, shape[1] // 8] = base[:, -1 - shape[1] // 8] = top - top // 16
        base = np.where(columns < shape[1] // 2, base, top - base)
        yield Spell(150, base, top // 24, top // 32)
        yield Spell(2, top - base, top // 24, top // 32)
        yield Spell(16, top // 2 + self._white(top // 16), top // 2 - top // 16, top // 16)
        yield Spell(10, top // 2 + self._white(top // 8), top // 3, top // 4)

    def _stripes(self, frames: int) -> Iterator[Spell]:
        rows, columns = np.indices(self._shape)
        for along in (rows + columns, columns, rows):
            output = self._top * (1 + 8 * (along % 2)) // 10 + self._white(self._top // 32)
            yield Spell(frames, self._giving(output), self._top // 32, 2)

    def _far_apart(self) -> Iterator[Spell]:
        """The limit and the spread at their ends, which they reach only while the rate is slow."""
        top = self._top
        yield from self._stripes(8)
        yield Spell(24, self._rig.mean, 2, 1)
        yield Spell(72, top // 64 + np.abs(self._white(top // 64)), top // 128 + 1, 1)
        yield Spell(20, top - top // 64 - np.abs(self._white(top // 64)), top // 128 + 1, 1)

    def _any_spell(self, turn: int) -> Spell:
        """A new pattern on top of what has been learnt. Every third has its ends at the rails."""
        top, dice = self._top, self._dice
        swing = max(top >> dice.number(3, 13), 2) if turn % 4 else 3
        output = (
            top // 2 + dice.number(-top // 8, top // 8) + self._white(swing * dice.number(0, 2))
        )
        if turn % 3 == 2:
            swing = max(swing // 16, 3)
            reach = max(self._shape[0] // 5, 1) * (self._shape[0] > 3)
            output[:reach], output[len(output) - reach :] = top, 0
        gains = dice.between(12, 20, self._shape)
        noise = max(swing >> dice.number(1, 3), 1)
        return Spell(dice.number(32, 80), self._giving(output), swing, noise, gains, turn % 2 == 0)

    def _spell(self, spell: Spell) -> Iterator[Array]:
        rig, dice, shape = self._rig, self._dice, self._shape
        self._size = spell.swing + int(np.max(spell.noise))
        sleepers = np.flatnonzero(dice.one_in(8, shape)) if spell.sleepy else None
        for _ in range(spell.frames):
            swing = dice.number((spell.swing + 1) // 2, spell.swing) * (1 - rig.frames_seen % 2 * 2)
            frame = spell.base + (
                spell.gains * (self._sides * swing + self._white(spell.noise)) >> 4
            )
            if sleepers is not None:
                frame.flat[sleepers] = self._stirring(sleepers)
                self._put_on_weights_edge(frame)
            yield (rig.steered(frame, self._motion, self._size, dice)[0])

    def _stirring(self, places: Array) -> Array:
        control, dice = self._rig.control, self._dice
        limits = np.array([control.roughness, control.sure_change, *[0] * 6])
        limit = limits[dice.between(0, 7, places.shape)]
        travel = (limit + dice.between(0, 1, places.shape)) * dice.signs(places.shape)
        return np.asarray(self._rig.anchor.take(places) + travel)

    def _put_on_weights_edge(self, frame: Array) -> None:
        """A few pairs of pixels are just so far from their means that their pull counts less."""
        dice, mean = self._dice, self._rig.mean
        places = dice.between(0, max(frame.size - 2, 0), (frame.size // 64,))
        level = (8 << self._rig.control.spread_log2) - dice.between(0, 1, places.shape)
        own = level * dice.signs(places.shape) - (frame - mean).take(places + 1)
        frame.flat[places] = mean.take(places) + own

    def _motion_edges(self) -> Iterator[Array]:
        """Each test of motion just fails and just holds. What follows shows which it did."""
        rig, dice, top, pixels = self._rig, self._dice, self._top, self._rig.pixels
        needed, moved, rough = quorum(pixels), 3 * pixels // 4, 7 * pixels // 8
        calm = {"coherence": (-pixels, needed), "moved": (0, moved), "rough": (0, rough)}

        def trial(change: Array, bounds: Bounds, size: int) -> Iterator[Array]:
            yield from self._spell(Spell(4, top // 2 + self._white(4), 4, 1))
            yield from self._standstill()
            frame, _ = rig.steered(rig.before + change, calm | bounds, size, dice)
            yield frame
            yield from (frame + self._sides * step for step in (1, -1, 1))

        for over in (0, 1):
            for sign in (1, -1):
                change = self._sides * sign * dice.between(-1, 5, self._shape).clip(-1, 1)
                yield from trial(change, {"coherence": (needed + over,) * 2}, 1)
                change = sign * 9 * (dice.between(0, 7, self._shape) > 0)
                yield from trial(change, {"moved": (moved + over,) * 2}, 4)
            noise = min(8 * rig.control.roughness, top // 3)
            yield from trial(self._white(noise), {"rough": (rough + over,) * 2}, noise)

        # A third of the pixels rise, and a third jump up and then fall. That is motion only once
        # the block tires of waiting, and measures from a newer frame.
        yield from self._spell(Spell(5, top // 2 + self._white(4), 4, 1))
        yield from self._standstill()
        still, (rows, columns) = rig.before, np.indices(self._shape)
        third = (
            np.argsort(np.argsort(rows - columns, None, "stable")).reshape(self._shape)
            * 3
            // pixels
        )
        for turn in range(1, LONGEST_IDLE + 8):
            yield still + np.choose(third, [turn, 0, LONGEST_IDLE + 8 - turn])

    def _standstill(self) -> Iterator[Array]:
        """So that the next frame does not learn, and no review can take its place."""
        while self._rig.control.learning:
            yield self._rig.before
