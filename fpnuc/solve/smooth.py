"""The statistical equations of `solve`: over many frames, a scene has no curvature at any pixel.

They need no registration. They give the first table, the fall-back, and whatever the motion
leaves open, such as the rows of a purely sideways pan.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fpnuc.arrays import Array
from fpnuc.solve.frames import GROUPS, box, in_parallel
from fpnuc.solve.survey import Survey
from fpnuc.solve.system import Pattern, Prior, improve

_INDEPENDENT_VIEWS = 8.0  # what a clip counts for, since its frames show much the same scene
_ROUNDS = 4
_ITERATIONS = 25


def _three(planes: Array, axis: int) -> tuple[Array, Array, Array]:
    """Views of each inner pixel's predecessor, itself and its successor along `axis`."""
    if axis == 0:
        return planes[..., :-2, :], planes[..., 1:-1, :], planes[..., 2:, :]
    return planes[..., :-2], planes[..., 1:-1], planes[..., 2:]


def curvature(planes: Array, axis: int) -> Array:
    before, here, after = _three(planes, axis)
    bend: Array = before + after - 2 * here
    return bend


def _hand_back(total: Array, values: Array, axis: int, middle: float = -2) -> None:
    before, here, after = _three(total, axis)
    before += values
    here += middle * values
    after += values


class Smoothness:
    """Each frame counts most where it is flat, so that edges stay out of the table."""

    def __init__(self, frames: Sequence[Array], pattern: Pattern, trust: float = 1) -> None:
        self._pattern = pattern
        groups = in_parallel(self._sums, [frames[start::GROUPS] for start in range(GROUPS)])
        # A pixel whose scene never changes has had one view, however many frames there are.
        views = np.where(pattern.survey.changing, min(_INDEPENDENT_VIEWS, len(frames) / 2), 1)
        share = (trust * views / len(frames)).astype(np.float32)
        self._moments = []
        self.target = np.zeros_like(pattern.planes)
        self.diagonal = np.zeros((3, *pattern.gain.shape), np.float32)
        for axis in (0, 1):
            sums = _three(share, axis)[1] * np.sum([group[axis] for group in groups], axis=0)
            self._moments.append(sums[:3])
            _hand_back(self.diagonal, sums[:3], axis, middle=4)
            _hand_back(self.target, sums[3:], axis)

    def _sums(self, frames: Sequence[Array]) -> list[Array]:
        survey = self._pattern.survey
        sums = [np.zeros((5, *_three(survey.bad, axis)[1].shape), np.float32) for axis in (0, 1)]
        for frame in frames:
            scene, usable = self._pattern.correct(frame), survey.usable(frame) & ~survey.bad
            for axis, total in enumerate(sums):
                before, here, after = _three(scene, axis)
                bend = before + after - 2 * here
                z = (before + here + after) / (3 * survey.contrast)
                power = bend * bend
                weight = 1 / (box(power, 2) + power / 4 + 3 * survey.noise**2)
                for view in _three(usable, axis):
                    weight *= view
                weighted = weight * z
                total[0] += weight
                total[1] += weighted
                total[2] += weighted * z
                total[3] += weight * bend
                total[4] += weighted * bend
        return sums

    def times(self, planes: Array) -> Array:
        out = np.zeros_like(planes)
        for axis, moments in enumerate(self._moments):
            offset, swing = curvature(planes, axis)
            _hand_back(out, moments[:2] * offset + moments[1:] * swing, axis)
        return out

    def stripe_response(self, axis: int, frequencies: Array) -> Array:
        response: Array = self._moments[axis][0].mean() * (2 - 2 * np.cos(frequencies)) ** 2
        return response


def statistical_pattern(frames: Sequence[Array], survey: Survey, gain: bool) -> Pattern:
    """The fine part of the pattern. Shading cannot be told from scene in this way, and stays."""
    pattern = Pattern(survey)
    mean = np.asarray(sum(map(pattern.correct, frames))) / len(frames)
    least = survey.noise / 20
    prior = Prior.of(mean, least, survey.changing, survey)
    for _ in range(_ROUNDS):
        terms = [Smoothness(frames, pattern)]
        pattern = improve(pattern, terms, prior if gain else prior.without_swing(), _ITERATIONS)
        prior = Prior.of(pattern.planes[0], least, survey.changing, survey)
    return pattern
