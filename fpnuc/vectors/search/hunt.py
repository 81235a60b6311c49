"""A clip that grows, and the near misses that it does not yet show."""

from collections.abc import Iterable

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.interpreter import Canvas, Program
from fpnuc.vectors.search.suspects import Lineup, Suspect

DRAW_COST = 25  # frames that the interpreter works out while NumPy draws one
_CALL = 4  # frames that the interpreter works out in the time of a call from Python
_STEP = 400  # the cost of an instruction, in pixels of one


class Budget:
    """Work that is counted and not timed, so that a seed gives the same set on any machine."""

    def __init__(self, lineup: Lineup, canvas: Canvas, work: float) -> None:
        self.frames = work / (len(lineup.graph.nodes) * (canvas.pixels + _STEP // 8))

    def spend(self, frames: int, calls: int = 1) -> None:
        self.frames -= frames + _CALL * calls

    def __bool__(self) -> bool:
        return self.frames > 0


class Hunt:
    def __init__(
        self, lineup: Lineup, canvas: Canvas, suspects: Iterable[Suspect], budget: Budget
    ) -> None:
        self.lineup, self.canvas, self.budget = lineup, canvas, budget
        self.frames = np.zeros((0, len(lineup.path.streams), canvas.pixels), np.int64)
        self.at_large = {suspect: suspect.program.start(canvas) for suspect in suspects}
        self.caught: dict[Suspect, int] = {}  # in which frame
        self._state = lineup.program.start(canvas)

    @property
    def last(self) -> Array:
        return self.frames[-1] if len(self.frames) else np.zeros(self.frames.shape[1:], np.int64)

    def extend(self, clip: Array) -> "Hunt":
        if not len(clip):
            return self
        expected = self.lineup.program.record(self.canvas, self._state, clip)[:, 0]
        for suspect, state in list(self.at_large.items()):
            end = suspect.program.first_difference(self.canvas, state, clip, expected)
            self.budget.spend(end)
            if end < len(clip):
                self.caught[suspect] = len(self.frames) + end
                del self.at_large[suspect]
        self.frames = np.concatenate([self.frames, clip])
        return self

    def foresee(self, program: Program, trials: Array) -> Array:
        """What the right data path would give, if each of these clips came next."""
        self.budget.spend(trials.shape[0] * trials.shape[1])
        return program.record_each(self.canvas, self._state, trials)

    def ends(self, trials: Array, suspects: Iterable[Suspect]) -> Array:
        """(suspects, trials): the frame of each trial that would catch each, else their length."""
        expected = self.foresee(self.lineup.program, trials)[:, :, 0]
        ends = [
            suspect.program.first_differences(self.canvas, self.at_large[suspect], trials, expected)
            for suspect in suspects
        ]
        self.budget.spend(int(np.sum(ends)), len(ends))
        return np.reshape(ends, (-1, len(trials)))

    def extend_by_best(self, trials: Array, whole: bool = False) -> None:
        """Add the trial that catches the most: `whole`, or as far as its last catch."""
        ends = self.ends(trials, self.at_large)
        catches = ends < trials.shape[1]
        needed = np.max(ends * catches, 0, initial=0) + 1
        best = np.lexsort((needed, -catches.sum(0)))[0]
        self.extend(trials[best] if whole else trials[best, : needed[best]])
