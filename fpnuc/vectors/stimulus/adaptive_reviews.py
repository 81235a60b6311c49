"""The reviews that a set leads `adaptive` through, on both sides of each of their thresholds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fpnuc.streaming.adaptive_control import LEAST_DOUBT, MOST_DOUBT, SETTLED, wanted_doubt
from fpnuc.vectors.stimulus.adaptive_rig import AdaptiveRig, Bounds
from fpnuc.vectors.stimulus.tuning import first_reaching


class Share(NamedTuple):
    """From `least` to `most` 32nds of the live pixels, and `more` pixels on top."""

    least: int
    most: int
    more: int = 0


def _at(share: int, more: int = 0) -> Share:
    return Share(share, share, more)


ANY, WHITE, CHANCE, MOST = Share(0, 32), Share(0, 17, -1), Share(0, 18), Share(23, 32)


class Review(NamedTuple):
    doubt: int | None = None  # before the review
    wanted: tuple[int, int] = (LEAST_DOUBT, MOST_DOUBT)
    ramp_kept: Share = WHITE
    pull_kept: Share = CHANCE
    alike: Share = CHANCE

    def bounds(self, rig: AdaptiveRig) -> Bounds:
        live = self._live(rig)
        shares = {"ramp_kept": self.ramp_kept, "pull_kept": self.pull_kept, "alike": self.alike}
        bounds = {
            name: (least * live // 32 + more, most * live // 32 + more)
            for name, (least, most, more) in shares.items()
        }
        # The wanted doubt falls as more pixels keep their signs, and skips some values.
        low, high = self.wanted
        least = first_reaching(lambda kept: -wanted_doubt(live, kept), -high, 0, live)
        most = first_reaching(lambda kept: -wanted_doubt(live, kept), 1 - low, 0, live + 1) - 1
        if high < LEAST_DOUBT or low > MOST_DOUBT:  # as far past its clamp as can be
            least = most = live if high < 0 else live // 2
        return bounds | {"live": (live, live), "raw_kept": (least, max(least, most))}

    def _live(self, rig: AdaptiveRig) -> int:
        """Shares are exact in a multiple of 32. Only leaving pixels out can change `alike`."""
        usable, alike = int(np.sum(~rig.dead)), int(np.sum(rig.alike() & ~rig.dead))
        step = 32 * max(usable // 1024, 1) if usable >= 96 else 16 if usable >= 48 else 1
        exact = any(s.least == s.most for s in (self.ramp_kept, self.pull_kept, self.alike))
        least, most, more = self.alike
        for live in [usable] * (not exact) + [*range(usable - usable % step, usable // 4, -step)]:
            # At most three in four of those that are left out need to be of one kind.
            fewest, utmost = (alike - (usable - live) * part // 4 for part in (3, 1))
            if least * live // 32 + more <= utmost and fewest <= most * live // 32 + more:
                break
        return live


def _exactly(wanted: int) -> tuple[int, int]:
    return wanted, wanted


# In the first period every frame is reviewed, and the doubt jumps to what it wants.
_OPENING = [
    *(Review(None, _exactly(wanted), WHITE, ANY, ANY) for wanted in (4, 5, 6, 2, 7, -1, 0, 3)),
    Review(None, (-2, 3), _at(17), ANY, ANY),
    Review(None, (-2, 3), _at(17, -1), ANY, ANY),
    *(Review(None, _exactly(wanted), WHITE, ANY, ANY) for wanted in (1, -3, -5, -7, -9)),
]
_SURE = Review(None, (LEAST_DOUBT, -9))
KEEPING_AGE = Review(ramp_kept=ANY, alike=ANY)

# One walk of the doubt, up and down again. None of these lowers the age.
_WALK = [
    Review(-7, (-6, 0)),
    Review(-6, (-9, -7), _at(18)),
    Review(-7, (-4, 0), _at(18, 1), MOST),  # pauses
    Review(-7, (-7, 0), MOST, MOST, _at(18, 1)),  # a ghost ends the pause
    Review(-5, (-5, 0), WHITE, CHANCE, _at(18)),
    Review(-4, (-3, 0), WHITE, MOST, _at(18, 1)),
    Review(-2, _exactly(-5), WHITE, CHANCE, Share(19, 32)),
    Review(0, _exactly(-4), WHITE, CHANCE, Share(19, 32)),
    Review(-1, (-6, -5), MOST, CHANCE, ANY),
    Review(-1, (0, 3), _at(17)),
    Review(0, (-3, 0), _at(17, -1)),
    Review(0, (-3, 0), _at(17)),
    Review(2, _exactly(-3)),
    Review(0, (-3, 3), MOST),
    Review(2, _exactly(2)),
    Review(2, (4, 7), _at(18)),
    Review(4, (4, 6), WHITE, CHANCE, Share(19, 32)),
    Review(6, (2, 5), MOST, CHANCE, ANY),
    Review(7, (LEAST_DOUBT, -10)),
    Review(5, (2, 4), WHITE, CHANCE, Share(19, 32)),
    Review(4, _exactly(0)),
    Review(3, _exactly(2)),
    Review(7, _exactly(MOST_DOUBT + 1), alike=ANY),
    Review(7, (-3, 2), alike=ANY),
]
_SETTLED = [
    Review(None, (-4, -1)),  # pauses at the very age
    Review(None, (-4, -1), WHITE, _at(18, 1)),
    Review(None, (-4, -1), WHITE, _at(18)),
    Review(None, (-4, -1), WHITE, _at(20)),
    Review(0, (-1, 0)),
]
_RESTARTS = [
    Review(None, (-3, -1), WHITE, _at(20, 1)),
    Review(None, (-3, -1), WHITE, _at(18)),
    Review(None, (-3, -1), WHITE, _at(20)),
    Review(None, (-3, -1), WHITE, _at(18, 1)),
    Review(None, (-3, -1)),
]


class Agenda:
    """Which review comes next. `met` must say whether the one before was as planned."""

    def __init__(self, rig: AdaptiveRig, walk_from: int, settles: bool) -> None:
        self._rig, self._control = rig, rig.control
        self.met, self.done = True, False
        self._reviews = self._all(walk_from, settles)

    def __next__(self) -> Review:
        return next(self._reviews)

    def _all(self, walk_from: int, settles: bool) -> Iterator[Review]:
        period = self._rig.profile.period
        yield from (_OPENING[i % len(_OPENING)] for i in range(period - 1))
        yield Review(None, (-4, -4), WHITE, ANY, ANY)
        # The first is too early to restart the rate. After the second, ages are whole periods.
        yield from [_SURE._replace(pull_kept=MOST)] * 2
        while self._rig.frames_seen < walk_from:
            yield _SURE
        yield from self._each(_WALK)
        if settles:
            # The slowest rate comes soonest at a doubt of -1.
            yield from self._holding(-1, SETTLED // 2 + 2 * period)
            yield from self._each([Review(LEAST_DOUBT, _exactly(LEAST_DOUBT - 1))])
            yield from self._holding(-3, SETTLED)
            yield from self._each(_SETTLED)
        yield from self._each(_RESTARTS)
        self.done = True
        while True:
            yield Review(None, pull_kept=ANY)

    def _holding(self, doubt: int, age: int) -> Iterator[Review]:
        while self._control.age + 1 < age:
            yield self._toward(doubt)

    def _each(self, reviews: list[Review]) -> Iterator[Review]:
        for review in reviews:
            for _ in range(2):
                for _ in range(12):
                    if review.doubt is None or review.doubt == self._control.doubt:
                        break
                    yield self._toward(review.doubt)
                yield review
                if self.met:
                    break

    def _toward(self, goal: int) -> Review:
        doubt = self._control.doubt
        if doubt == goal:
            return Review(None, (max(goal - 1, LEAST_DOUBT), goal))
        if doubt < goal:
            return Review(None, (doubt + 1, MOST_DOUBT))
        if doubt - goal > 1 and doubt > -3:
            return Review(None, (LEAST_DOUBT, doubt - 5))
        return Review(None, (max(doubt - 4, LEAST_DOUBT), doubt - 1))
