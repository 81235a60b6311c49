"""A measure of a correction that needs no truth, and that burn-in and blur cannot cheat.

Roughness rewards both. This measure asks instead that two views of one point agree, and that the
output follow the input as a steady table would.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fpnuc.arrays import Array
from fpnuc.registration.imaging import spread
from fpnuc.solve.frames import box
from fpnuc.solve.kernels import warp
from fpnuc.solve.motion import SMALLEST_SIDE, Pair, Registrar, sound
from fpnuc.solve.pairs import known, views
from fpnuc.solve.smooth import statistical_pattern
from fpnuc.solve.survey import Survey

_TRIES = 28
_FEWEST_PAIRS = 4
_LEAST_TRAVEL = 1.0  # pixels
_OUTLIER = 6.0  # robust standard deviations, beyond which a patch shows something that moved


class Disagreement:
    """Registers the uncorrected frames once, and then measures any correction of them."""

    def __init__(self, frames: Sequence[Array]) -> None:
        self._frames = frames
        self._pairs: list[tuple[Pair, Array]] = []
        if len(frames) < _FEWEST_PAIRS or min(frames[0].shape) < SMALLEST_SIDE:
            return
        survey = Survey.of(frames)
        rough = statistical_pattern(frames[:: len(frames) // 24 + 1], survey, gain=True)
        everywhere = np.ones(survey.bad.shape, bool)
        self._bad_nearby = box(survey.bad, 1) > 0
        registrar = Registrar(frames, rough, survey.changing)
        for pair in sound(registrar.find_pairs(range(len(frames)), _TRIES)):
            if pair.travel >= _LEAST_TRAVEL:
                residual = np.subtract(*views(frames, pair, rough, everywhere))
                usable = np.isfinite(residual)
                residual -= np.median(known(residual))
                patches = box(np.where(usable, residual, 0), 2)
                limit = _OUTLIER * spread(known(np.where(usable, patches, np.nan))) + survey.noise
                usable &= np.isfinite(_moved(np.where(survey.bad, np.nan, 0), pair))
                usable &= box(np.abs(patches) > limit, 2) == 0
                if usable.any():
                    self._pairs.append((pair, usable))

    @property
    def possible(self) -> bool:
        """False if the frames show no motion that can be registered."""
        return len(self._pairs) >= _FEWEST_PAIRS

    def __call__(self, corrected: Sequence[Array]) -> float:
        """In counts, temporal noise included. Infinite if no detail is left."""
        between = [
            (corrected[pair.first] - _moved(corrected[pair.second], pair))[usable].var() / 2
            for pair, usable in self._pairs
        ]
        unsteady, detail = self._against_input(corrected)
        return math.sqrt(np.mean(between) + unsteady) / min(detail, 1) if detail > 0 else math.inf

    def _against_input(self, corrected: Sequence[Array]) -> tuple[float, float]:
        """The variance that no steady table explains, and the share of fine detail that is kept.

        Both come from changes between two frames, which hold no offset pattern.
        """
        in_in, in_out, out_out = np.zeros((3, *self._frames[0].shape))
        good = ~self._bad_nearby
        kept = given = 0.0
        for pair, _ in self._pairs:
            before, after = (
                frames[pair.first].astype(np.float64) - frames[pair.second]
                for frames in (self._frames, corrected)
            )
            after -= np.median(after - before)  # a change of level is not held against a method
            in_in += before * before
            in_out += before * after
            out_out += after * after
            fine_before, fine_after = ((each - box(each, 1))[good] for each in (before, after))
            kept += float(np.sum(fine_before * fine_after))
            given += float(np.sum(fine_before * fine_before))
        left = np.maximum(out_out - in_out**2 / np.maximum(in_in, 1e-9), 0)
        return float(left[good].mean()) / (2 * len(self._pairs)), kept / given


def _moved(frame: Array, pair: Pair) -> Array:
    out = np.empty(frame.shape, np.float32)
    warp(frame.astype(np.float32), pair.flow, out)
    return out
