"""The block of frames from which `gcs` and `lcs` estimate gains. By default there is only one."""

from collections.abc import Iterator

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.stimulus.block_rig import BlockRig, Plan
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.lens import window_sum
from fpnuc.vectors.stimulus.tuning import each_first_reaching, nearest_with_rest, tuned

# In halves. Dividing an odd word by 2 is a tie, and so is multiplying an odd level by a half.
_TIED_RESPONSES = (4, 4, 4, 4, 4, 4, 1, 3, 1, 3)


def gain_block(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    """A bright, faint scene, with a few pixels that swing from rail to rail and a few that rest."""
    design = _Design(rig, dice)
    yield from rig.show(design.probes())
    yield from rig.run(design.plan(), design.finish)


class _Design:
    def __init__(self, rig: BlockRig, dice: Dice) -> None:
        self._rig, self._dice = rig, dice
        lens, profile, shape = rig.lens, rig.profile, rig.model.shape
        top, pixels = lens.top, shape[0] * shape[1]
        # Bright enough for the top bit of the sum of means.
        share = 100 * (1 << (pixels - 1).bit_length() >> 1) // pixels
        self._level = top * min(max(share + 3, 72), 96) // 100
        # Faint enough for a response above the limit. As a multiple of 2^(G+1) it gives many ties.
        faint = min((top + 1) * 3 // 32, (top - self._level) * 7 // 8) << profile.state_frac
        self._spread = faint - faint % (2 << profile.gain_frac) or faint

        whole = ~lens.table.bad & (lens.high - lens.low > top * 7 // 8)
        self._loud = _best_patch(whole & lens.apart) if pixels >= 128 else np.zeros(shape, bool)
        order = np.where(whole & ~self._loud, dice.ranks(shape) - pixels * lens.apart, pixels)
        few = np.argsort(order, axis=None, kind="stable")[: min(pixels // 12 + 2, pixels // 3, 64)]
        self._quiet, self._brisk = np.zeros((2, *shape), bool)
        self._quiet.flat[few[1::3]] = self._brisk.flat[few[2::6]] = True
        self._loud.flat[few[:1]] = True
        self._ordinary = ~(self._loud | self._quiet | self._brisk)

        odd = lens.table.gain_words & lens.table.offset_words & 1
        # Those with the lowest offsets come first, since their ties are below 0.
        order = np.lexsort(
            [p.ravel() for p in (lens.table.offset_words, ~(odd > 0), ~(whole & self._ordinary))]
        )
        self._tied = order[: min(len(_TIED_RESPONSES), pixels // 16) * (rig.tries > 1)]
        self._ordinary.flat[self._tied] = False
        self._responses = (
            np.array(_TIED_RESPONSES[: len(self._tied)], np.int64) << profile.gain_frac >> 1
        )
        # Half of the quiet ones stay so near black that a mean's fraction shows in the deviation.
        self._dark = self._quiet & (np.cumsum(self._quiet).reshape(shape) % 2 == 1)
        self._rest = np.select([self._dark, self._quiet], [lens.low + 2, top // 16], top * 3 // 8)

    def probes(self) -> Iterator[Array]:
        """As many frames for the starting table as leave the spread small."""
        rig, lens = self._rig, self._rig.lens
        spared, reach = self._quiet.copy(), lens.top // 12
        spared.flat[self._tied] = True
        resting = lens.raw(self._rest)
        if rig.left >= 128:
            yield np.zeros_like(resting)
        if rig.left >= 16:
            yield np.where(spared, resting, lens.top)
        for _ in range(min(rig.left // 16, 2)):
            for frame in lens.rounding_edges(self._level - reach, self._level + reach, self._dice):
                yield np.where(spared, resting, frame)
        if rig.left >= 128:
            yield np.where(spared, resting, lens.raw(lens.top) + 1)

    def plan(self) -> Plan:
        rig, dice, top, shape = self._rig, self._dice, self._rig.lens.top, self._rig.model.shape
        frac, pixels = rig.profile.state_frac, shape[0] * shape[1]
        usual = self._spread >> frac
        mean = self._level + dice.within(max(top - self._level - usual * 3 // 2, 1), shape)
        mean = np.select([self._quiet, ~self._ordinary], [self._rest, top // 2], mean)
        swing = np.select(
            [self._dark, self._quiet, self._loud, self._brisk],
            [1, dice.between(0, usual // 8, shape), top, dice.between(2 * usual, 4 * usual, shape)],
            usual * 3 // 4 + dice.within(usual // 4, shape),
        )
        mean.flat[self._tied] = self._rest.take(self._tied)
        ordinary = self._ordinary.astype(np.int64)

        def means(mean: Array) -> int:
            return int(rig.foresee(Plan(mean, swing)).mean.sum())

        def deviations(swing: Array) -> int:
            return int(rig.foresee(Plan(mean, swing)).deviation.sum())

        def responses(swings: Array) -> Array:
            swing.flat[self._tied] = swings
            return np.take(rig.foresee(Plan(mean, swing)).solution.responses, self._tied)

        # The last frame can add to a deviation, but hardly take from it.
        short = self._responses - (1 << rig.profile.gain_frac) // rig.left
        spread = self._spread - self._spread // rig.left
        mean = tuned(mean, ordinary, means, self._level * pixels << frac, top // 8, dice)
        for _ in range(1 + 2 * bool(self._tied.size)):
            ends = 0 * self._responses, np.full_like(self._responses, top // 2)
            swing.flat[self._tied] = each_first_reaching(responses, short, *ends)
            swing = tuned(swing, ordinary, deviations, spread * pixels, usual, dice)
        if deviations(swing) > self._spread * pixels:  # the rest will not go that low
            self._spread = deviations(swing) // pixels * (rig.left + 1) // rig.left
        return Plan(mean, swing)

    def finish(self, last: Array) -> Array:
        """The last frame puts the two frame-wide means and a few responses on their ties."""
        rig, dice, lens, pixels = self._rig, self._dice, self._rig.lens, last.size
        frac = rig.profile.state_frac
        found = rig.outcome(last)
        # A sample at its pixel's mean moves only the mean; one far below, the deviation too.
        centre, far = lens.raw(found.mean >> frac), lens.raw((found.mean - found.deviation) >> frac)
        for_mean = self._ordinary & lens.apart & dice.one_in(2, last.shape)
        for_spread = self._ordinary & ~for_mean
        last = np.where(for_mean, centre, np.where(for_spread, far, last))
        last += (
            self._dark * dice.between(rig.profile.block // 2, rig.profile.block, last.shape) // 2
        )
        downward = -for_spread.astype(np.int64)
        # Half way below a word: ties go up to it, and for the level it is odd.
        spread = self._spread * pixels - pixels // 2
        level_rest = pixels - pixels // 2

        def means(frame: Array) -> int:
            return int(rig.outcome(frame).mean.sum())

        def deviations(frame: Array) -> int:
            return int(
                rig.outcome(np.minimum(frame, np.where(for_spread, centre, frame))).deviation.sum()
            )

        def responses(lowered: Array) -> Array:
            last.flat[self._tied] = np.take(centre, self._tied) - lowered
            return np.take(rig.outcome(last).solution.responses, self._tied)

        # Each search upsets the others a little, and less in each round.
        lowered = np.zeros_like(self._responses)
        for reach in (lens.top, 256, 64, 16, 8, 4, 4, 4)[: rig.tries]:
            near = reach * (responses(lowered) != self._responses)
            ends = np.maximum(lowered - 8 * near, 0), np.minimum(lowered + 8 * near, lens.top)
            responses(lowered := each_first_reaching(responses, self._responses, *ends))
            last = tuned(last, downward, deviations, spread, reach, dice, rig.tries)
            last = np.where(for_spread, np.minimum(last, centre), last)
            level = nearest_with_rest(means(last), level_rest, 2 * pixels)
            last = tuned(
                last, for_mean.astype(np.int64), means, level, min(reach, 64), dice, rig.tries
            )
        return last


def _best_patch(usable: Array) -> Array:
    """The 3x3 pixels of which the most are usable."""
    y, x = np.unravel_index(window_sum(usable).argmax(), usable.shape)
    patch = np.zeros_like(usable)
    patch[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2] = True
    return patch
