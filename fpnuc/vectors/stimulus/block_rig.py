"""Leading `gcs` or `lcs` through a block whose statistics come out as planned."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.gcs import BlockCorrector, Solution
from fpnuc.streaming.statistics import moments
from fpnuc.vectors.stimulus.gate import least_motion
from fpnuc.vectors.stimulus.lens import Lens

_SMALL = 1 << 14  # pixels


class Outcome(NamedTuple):
    mean: Array
    deviation: Array
    solution: Solution


class Plan(NamedTuple):
    """Each pixel's output goes to and fro by `swing`, and has this mean over the whole block."""

    mean: Array
    swing: Array


class BlockRig:
    """A model of its own, which sees every frame that is shown."""

    def __init__(self, model: BlockCorrector[Any]) -> None:
        self.model, self.profile = model, model.profile
        self.lens = Lens(model.table)
        # On a large frame a search gets one try, since each costs as much as many frames.
        self.tries = 8 if model.width * model.height <= _SMALL else 1
        self._least_swing = least_motion(model.profile)
        self._delay = 0  # frames until the next table is in force

    def show(self, frames: Iterable[Array]) -> Iterator[Array]:
        model = self.model
        for raw in frames:
            frame, blocks = self.lens.counts(raw), model.blocks
            model.process(frame)
            self._delay = self.profile.swap_delay + 1 if model.blocks > blocks else self._delay
            if self._delay == 1:
                self.lens = Lens(model.table)
            self._delay -= self._delay > 0
            yield frame

    @property
    def left(self) -> int:
        """Frames that the open block has yet to accept."""
        return int(self.profile.block - self.model.gathered)

    def _sums(self) -> tuple[Array, Array, Array]:
        taps, gathered = self.model.taps(), self.model.gathered
        counts = taps.get("count", np.full(self.model.shape, gathered, np.int32))
        return (
            counts * bool(gathered),
            taps["sum"] * bool(gathered),
            taps["squares"] * bool(gathered),
        )

    def _needed(self, mean: Array) -> Array:
        """What the outputs that are left must add up to."""
        counts, sums, _ = self._sums()
        return np.asarray(mean * (counts + self.left) - sums)

    def frames_of(self, plan: Plan) -> tuple[Array, Array, Array]:
        """Two frames to show in turn, and the block's last."""
        lens, needed = self.lens, self._needed(plan.mean)
        room = np.minimum(np.clip(plan.swing, 0, self._least_swing), (lens.high - lens.low) // 2)
        centre = np.clip(needed // self.left, lens.low + room, lens.high - room)
        swing = np.clip(plan.swing, 0, np.minimum(centre - lens.low, lens.high - centre))
        # Most neighbours move together, so that the bad pixels between them move too.
        first = lens.raw(centre + swing)
        half = (2 * needed // self.left) & 1
        second = lens.raw(2 * centre + half - lens.seen(first))
        shown = sum(
            count * lens.seen(raw) for count, raw in zip(self._turns, (first, second), strict=True)
        )
        return first, second, lens.raw(needed - shown)

    @property
    def _turns(self) -> tuple[int, int]:
        return self.left // 2, (self.left - 1) // 2

    def outcome(self, *frames: Array) -> Outcome:
        """If the block went on with the frames of a plan, or ended with this one frame."""
        counts, sums, squares = self._sums()
        for count, raw in zip((*self._turns, 1)[-len(frames) :], frames, strict=True):
            out = self.lens.seen(raw)
            counts, sums = counts + count, sums + (count * out).astype(sums.dtype)
            squares = squares + count * out * out
        mean, deviation = moments(counts, sums, squares, self.profile.state_frac)
        return Outcome(mean, deviation, self.model.solve(mean, deviation, counts))

    def foresee(self, plan: Plan) -> Outcome:
        return self.outcome(*self.frames_of(plan))

    def run(self, plan: Plan, finish: Callable[[Array], Array] | None = None) -> Iterator[Array]:
        """Close the open block, and wait for its table. `finish` may tune the last frame."""
        model, blocks = self.model, self.model.blocks
        *pair, last = self.frames_of(plan)
        pair, refused, turn = [self.lens.counts(raw) for raw in pair], 0, 0
        while model.blocks == blocks and refused < 8:
            gathered = model.gathered
            if refused > 2:  # the gate wants more motion than the plan has
                frame = np.full(model.shape, refused % 2 * self.lens.top)
            elif self.left == 1 and finish:
                frame = finish(last)
            else:
                frame = last if self.left == 1 else pair[turn % 2]
            yield from self.show([frame])
            refused = refused + 1 if model.gathered == gathered else 0
            turn += 1
        while self._delay:
            yield from self.show([pair[self._delay % 2]])
