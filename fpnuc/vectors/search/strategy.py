"""How a clip is searched for: an opening, a chase of each near miss, and frames for the counters.

Some mistakes show only after the right first frames, such as a pixel that has never changed. So if
any are left at the end, the opening is bred against them, and all is done again.
"""

from collections.abc import Iterable
from itertools import cycle

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.interpreter import Canvas
from fpnuc.vectors.search.edges import trial_toward, trials_at
from fpnuc.vectors.search.hunt import DRAW_COST, Budget, Hunt
from fpnuc.vectors.search.shapes import Shapes
from fpnuc.vectors.search.suspects import Lineup, Suspect

WORK = 2e9  # operations on single pixels, for each of the phases below
LEAST_FRAMES = 16  # a port's control logic needs some frames too

_OPENING = 24
_STRETCH = 32  # frames that are chosen at once, on the way to a counter's end
_MARGIN = 3  # frames after the last catch, for a counter that starts from another number
_FULL_EFFORT = 200  # frames; a shorter clip cannot catch all, and gets less
_MANY = 96
_SOAK = 96
_BYTE_WRAP = 254  # the frames about a counter's wrap at 256 are chosen for that
_PATIENCE = 32  # laps of the near misses that are left
_START = 4  # frames


class Search:
    def __init__(self, lineup: Lineup, canvas: Canvas, most: int, rng: np.random.Generator) -> None:
        self._lineup, self._canvas, self._most, self._rng = lineup, canvas, most, rng
        self._shapes = Shapes(list(lineup.path.streams.values()), canvas.shape, rng)
        self._touchy: set[Suspect] = set()
        self._remembers = bool(lineup.graph.next or lineup.graph.totals or lineup.longest_count)
        self._blank = self._shapes.legal(np.zeros((len(lineup.path.streams), canvas.pixels), int))

    def run(self) -> Hunt:
        everyone = self._lineup.suspects
        if not self._remembers or self._most <= _START:
            return self._from(self._shapes.fresh(2, 0), everyone)
        opening = self._shapes.fresh(_START, 0)
        if self._most >= _FULL_EFFORT:
            opening[0] = self._blank
        first = self._from(opening, everyone, 0.8)
        if not first.at_large:
            return first
        # What a later frame caught, or any opening would, needs no opening of its own.
        early = [suspect for suspect, frame in first.caught.items() if frame < _START]
        busy = self._shapes.fresh(_OPENING, 0)
        others = busy, np.concatenate([[self._blank] * _START, busy])
        self._touchy = {s for clip in others for s in self._hunt(early).extend(clip).at_large}
        wanted = [*first.at_large, *(suspect for suspect in early if suspect in self._touchy)]
        second = self._from(self._bred(wanted), [*first.caught, *first.at_large], 2)
        caught = first.caught | second.caught

        def loss(hunt: Hunt) -> tuple[int, int]:
            """What the other clip's opening caught is lost for good."""
            lost = (s for s in hunt.at_large if caught.get(s, _OPENING) < _OPENING)
            return sum(map(self._weight, lost)), len(hunt.at_large)

        best = min(second, first, key=loss)
        # One more chase, of those that the other clip caught and of those that need only luck.
        lucky = [s for s in best.at_large if s.miss.kind == "rounding" or s.is_of_a_threshold]
        if within := [s for s in best.at_large if s in caught or s in lucky]:
            last = self._hunt(within, 1.2).extend(best.frames)
            self._chase(last, 4 * _PATIENCE, self._most)
            best.extend(last.frames[len(best.frames) :])
        return best

    def _weight(self, suspect: Suspect) -> int:
        """One that needs its opening counts for more than one that a chase may yet catch."""
        return suspect.weight * (5 if suspect in self._touchy else 1)

    def _hunt(self, suspects: list[Suspect], share: float = 1) -> Hunt:
        effort = min(self._most / _FULL_EFFORT, 1) if self._remembers else 1
        budget = Budget(self._lineup, self._canvas, share * effort * WORK)
        return Hunt(self._lineup, self._canvas, suspects, budget)

    def _from(self, opening: Array, suspects: list[Suspect], share: float = 1) -> Hunt:
        hunt = self._hunt(suspects, share).extend(opening[: self._most])
        self._chase(hunt, 2, _BYTE_WRAP)
        if len(hunt.frames) == self._most:
            return hunt
        hunt.at_large = {s: state for s, state in hunt.at_large.items() if not s.harmless}
        if self._remembers:
            self._soak(hunt)
        self._chase(hunt, _PATIENCE, _BYTE_WRAP)
        if self._remembers and hunt.at_large:
            hunt = self._wait(hunt, share)
            self._chase(hunt, _PATIENCE, self._most)
        more = max(LEAST_FRAMES - len(hunt.frames), _MARGIN * self._remembers)
        if (more := min(more, self._most - len(hunt.frames))) > 0:
            kinds = (self._shapes.fresh(1, kind) for kind in cycle([0, 1, 0, 3, 0, 2]))
            hunt.extend(np.concatenate([next(kinds) for _ in range(more)]))
        return hunt

    def _soak(self, hunt: Hunt) -> None:
        """Fill the averages and their sums: bright, dark, and from rail to rail."""
        shapes = self._shapes
        for rail, depth_bits in ((shapes.highest, 4), (shapes.lowest, 4), (shapes.lowest, 0)):
            if (room := min(_SOAK, self._most - len(hunt.frames))) > 0:
                trials = shapes.legal(shapes.flicker(rail, depth_bits, room))[None]
                ends = hunt.ends(trials, [s for s in hunt.at_large if s.miss.kind == "width"])
                if (ends < room).any():
                    hunt.extend(trials[0, : ends[ends < room].max() + 1])

    def _chase(self, hunt: Hunt, tries: int, most: int) -> None:
        """Give each near miss its turns at trials of its own, and keep those that catch it."""
        most = min(most, self._most)
        for lap in range(tries):
            for group in _grouped(hunt.at_large):
                turns = 3 if lap >= 2 and (group[0].weight > 1 or group[0].is_of_a_threshold) else 1
                for attempt in range(lap * turns, (lap + 1) * turns):
                    if not hunt.budget or (room := most - len(hunt.frames)) <= 0:
                        return
                    if (suspect := group[attempt // 2 % len(group)]) in hunt.at_large:
                        trials = self._trials(hunt, suspect, attempt)[:, :room]
                        if (won := hunt.ends(trials, [suspect])[0] < trials.shape[1]).any():
                            hunt.extend_by_best(trials[won][:4])

    def _trials(self, hunt: Hunt, suspect: Suspect, attempt: int) -> Array:
        rng, shapes, edges = self._rng, self._shapes, suspect.edges
        is_rounding = suspect.miss.kind == "rounding"
        if edges and attempt % 2 and not (is_rounding and self._remembers and attempt % 4 == 1):
            return trials_at(edges[(rng.geometric(0.5) - 1) % len(edges)], hunt, shapes, 6)
        if not self._remembers:
            hunt.budget.spend(DRAW_COST)
            return shapes.walks(hunt.last, 32, 1)
        if attempt % 12 == 6 and attempt < 48:
            length = 12 << attempt // 12
            if edges:
                return trial_toward(edges[0], hunt, shapes, 2 * length)
            hunt.budget.spend(4 * DRAW_COST)
            return shapes.medley(hunt.last, length)[None]
        if attempt > 1 and attempt % 4 <= is_rounding and suspect.probe:
            # A rare difference inside, and then many chances for it to reach the output.
            trials = shapes.fresh(2 * _MANY, 0).reshape(_MANY, 2, *hunt.last.shape)
            seen = hunt.foresee(suspect.probe, trials)
            differing = (seen[:, 1, 1] != seen[:, 1, 2]).sum(-1)
            if differing.any():
                trials[:, 0] = trials[differing.argmax(), 0]
                return trials
        length = int(rng.integers(1, 4))
        hunt.budget.spend(length * DRAW_COST)
        return np.concatenate(
            [shapes.walks(hunt.last, 16, length), shapes.fresh(16, 0)[:, None]], 1
        )

    def _wait(self, hunt: Hunt, share: float) -> Hunt:
        """Go on until every counter has passed twice its limit, then back to the last catch."""
        shapes, needed = self._shapes, len(hunt.frames)
        horizon = min(needed + 2 * self._lineup.longest_count + 2 * _STRETCH, self._most - _MARGIN)
        waiting = list(hunt.at_large)
        while hunt.at_large and (room := horizon - len(hunt.frames)) > 0:
            if (to_wrap := _BYTE_WRAP - len(hunt.frames)) == 0:
                trials = shapes.fresh(4 * 8, 0).reshape(8, 4, *hunt.last.shape)
                trials[:4, 2] = shapes.nudged(trials[:4, 1], 1)  # the frame after 255 is still
                hunt.extend_by_best(trials[:, :room], whole=True)
            else:
                length = min(max(_STRETCH, len(hunt.frames) // 8), room)
                hunt.extend(shapes.busy(hunt.last, min(length, to_wrap) if to_wrap > 0 else length))
        needed = max([needed, *(hunt.caught[s] + 1 for s in waiting if s in hunt.caught)])
        again = self._hunt([*hunt.at_large], share / 2).extend(hunt.frames[:needed])
        again.caught |= hunt.caught
        return again

    def _bred(self, suspects: list[Suspect]) -> Array:
        """An opening that catches as many of these as random changes to it will.

        It is bred twice: from a first frame that is nearly blank, and from any.
        """
        shapes, blank = self._shapes, self._blank
        leaders = [group[-1] for group in _grouped(suspects)]
        bred = []
        quiet = shapes.nudged(np.array([blank] * 8), 1)
        for firsts in (quiet, np.concatenate([shapes.fresh(2, kind) for kind in (0, 1, 3, 4)])):
            clips = [
                np.concatenate([[first] * repeats, rest[repeats:]])
                for first in firsts
                for rest in (shapes.designed(blank, _OPENING), shapes.busy(first, _OPENING))
                for repeats in (1, 2)
            ]
            bred.append(self._climb(clips, leaders, 1.1))
        return self._climb(bred, suspects, 0)

    def _climb(self, clips: list[Array], suspects: list[Suspect], share: float) -> Array:
        rng, shapes, hunt = self._rng, self._shapes, self._hunt(suspects, share)
        weights = np.array([self._weight(suspect) for suspect in suspects])

        def worth(clip: Array) -> tuple[int, int]:
            """A first frame like the state's zeros fails more of a gate's tests at once."""
            catches = hunt.ends(clip[None], suspects)[:, 0] < len(clip)
            return int(weights @ catches), -int(abs(clip[0] - self._blank).sum(dtype=float))

        score, best = max(((worth(clip), clip) for clip in clips), key=lambda pair: pair[0])
        while hunt.budget and score[0] < weights.sum():
            hunt.budget.spend(2 * DRAW_COST)
            kind, at = rng.integers(0, 7), min(rng.geometric(0.4), len(best)) - 1
            last, clip = best[at - 1] if at else self._blank, best.copy()
            if kind == 0:
                clip[at:] = np.where(
                    shapes.region(1), shapes.designed(last, len(clip))[at:], clip[at:]
                )
            elif kind == 1:
                clip[at:] = shapes.overlaid(clip[at:], last)
            elif kind == 6:
                clip[0] = np.where(shapes.region(1), self._blank, clip[0])[0]
            elif kind < 4:
                clip[at] = np.where(shapes.region(1), shapes.nudged(clip[at][None], 3), clip[at])[0]
            else:
                clip[at] = shapes.after((last if kind == 4 else clip[at])[None])[0]
            if (found := worth(clip := shapes.legal(clip))) >= score:
                score, best = found, clip
        return best


def _grouped(suspects: Iterable[Suspect]) -> list[list[Suspect]]:
    """Those that wait for one value to grow too large stand or fall together."""
    groups: dict[object, list[Suspect]] = {}
    for suspect in suspects:
        waits = suspect.edges and suspect.weight == 1
        groups.setdefault(suspect.edges[0] if waits else suspect, []).append(suspect)
    return list(groups.values())
