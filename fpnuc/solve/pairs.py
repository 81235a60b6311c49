"""The equations of `solve` that come from motion: two views of one point must agree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.registration.imaging import spread
from fpnuc.solve.frames import GROUPS, box, in_parallel
from fpnuc.solve.kernels import hand_back, normal_times, warp
from fpnuc.solve.motion import Pair
from fpnuc.solve.system import Pattern, Prior

_RUN_ERROR = 0.25  # pixels by which the flow may stray along a run
_PATCH = 16.0  # times the usual variance, beyond which a patch is taken to show something else
_SHORTEST_RUN = 16
_SURE = 4.0  # standard errors
_INDEPENDENT_LEVELS = 4  # what a clip's changes of level count for, since they are slow


def views(
    frames: Sequence[Array], pair: Pair, pattern: Pattern, moving: Array
) -> tuple[Array, Array]:
    """The first frame's scene, and the second's moved onto it. NaN marks what cannot be used."""
    first, second = (
        np.where(pattern.survey.usable(frames[i]) & moving, pattern.correct(frames[i]), np.nan)
        for i in (pair.first, pair.second)
    )
    first[pattern.survey.bad] = np.nan
    moved = np.empty_like(first)
    warp(second, pair.flow, moved)
    return first, moved


def known(values: Array, step: int = 1) -> Array:
    """Every `step`th of the values that are not NaN; a zero if there are none."""
    some = values.ravel()[::step]
    some = some[np.isfinite(some)]
    return some if len(some) else np.zeros(1, values.dtype)


@dataclass(frozen=True)
class _Equations:
    flow: Array
    run: int
    weight: Array
    z: Array
    level: float  # of the residual
    total: float  # of the weights


class Agreement:
    """Cauchy-weighted differences over all pairs.

    The derivative by the swing is taken at the mean of both views. Their noise is then unrelated
    to the residual, and least squares gains nothing by shrinking the gains.
    """

    def __init__(
        self,
        frames: Sequence[Array],
        pairs: Sequence[Pair],
        pattern: Pattern,
        moving: Array,
        prior: Prior,
    ) -> None:
        self._frames, self._pattern, self._moving = frames, pattern, moving
        groups = in_parallel(self._linearise, [pairs[start::GROUPS] for start in range(GROUPS)])
        self._groups = [equations for equations, _ in groups]
        self._all = [each for group in self._groups for each in group]
        sums = np.sum([sums for _, sums in groups], axis=0).reshape(5, *moving.shape)
        self.diagonal = sums[2:]
        # A ramp in the offsets looks like a change of level in step with the motion. That part of
        # the levels goes back into the equations; the rest is flicker.
        ramp, self.ramp_doubt = self._ramp(prior.offset_sigma)
        self.target = sums[:2] + self.times(np.stack([ramp, np.zeros_like(ramp)]))

    def _linearise(self, pairs: Sequence[Pair]) -> tuple[list[_Equations], Array]:
        survey, (height, width) = self._pattern.survey, self._moving.shape
        equations, sums = [], np.zeros((5, height * width), np.float32)
        for pair in pairs:
            first, second = views(self._frames, pair, self._pattern, self._moving)
            residual = first - second
            level = float(np.median(known(residual, 11)))
            floor = max(spread(known(residual, 11) - level) ** 2 / 2, survey.noise**2 / 4)
            usable = np.isfinite(residual)
            residual = np.where(usable, residual - np.float32(level), 0)
            z = np.where(usable, (first + second) / (2 * survey.contrast), 0)
            power = residual * residual
            local = box(power, 2) / np.maximum(box(usable, 2), 0.01)
            # Cauchy weights still pull a little, and a large object would add those pulls up.
            patch = box(residual, 2)
            usual = max(spread(known(np.where(usable, patch, np.nan), 11)) ** 2, floor / 12)
            weight = usable / ((floor + local + power / 4) * (1 + patch * patch / (_PATCH * usual)))
            total = float(weight.sum(dtype=np.float64))
            rest = float((weight * residual).sum(dtype=np.float64)) / max(total, 1e-30)
            pull, weighted = weight * (residual - rest), weight * z
            slope = np.abs(pair.flow[:, 2:]).sum(axis=1).max() * 2 / max(height, width)
            run = int(np.clip(2 * _RUN_ERROR / (slope + 1e-9), _SHORTEST_RUN, 1 << 20))
            for index, plane in enumerate((pull, pull * z, weight, weighted, weighted * z)):
                hand_back(plane, pair.flow, run, index >= 2, sums[index])
            equations.append(_Equations(pair.flow, run, weight, z, level + rest, total))
        return equations, sums

    def _ramp(self, offset_sigma: float) -> tuple[Array, float]:
        """The ramp that the offsets lack, and by how many counts RMS it may be wrong."""
        height, width = self._moving.shape
        shifts = -np.array([each.flow[:, 0] for each in self._all])
        # The prior holds for the whole ramp, or each round would add more of the flicker to it.
        offset = self._pattern.planes[0]
        profiles = (offset.mean(axis=1), offset.mean(axis=0))
        present = np.array([np.polyfit(np.arange(len(line)), line, 1)[0] for line in profiles])
        levels = np.array([each.level for each in self._all]) + shifts @ present
        expected = np.full(2, (offset_sigma / max(height, width) / 3) ** 2)
        slopes, doubt = np.linalg.lstsq(shifts, levels)[0], np.zeros_like(levels)
        for _ in range(4):
            scatter = spread(levels - shifts @ slopes) ** 2 + 1e-12
            variance = (scatter + doubt) * max(len(levels) / _INDEPENDENT_LEVELS, 1)
            weighted = shifts.T / variance
            information = weighted @ shifts
            # A ramp that the levels show beyond doubt is taken whole, however unexpected.
            errors = np.linalg.inv(information + np.diag(1e-4 / expected))
            shown = (errors @ weighted @ levels) ** 2 - _SURE**2 * np.diag(errors)
            errors = np.linalg.inv(information + np.diag(1 / np.maximum(expected, shown)))
            slopes = errors @ weighted @ levels
            doubt = (levels - shifts @ slopes) ** 2 / 4
        slopes -= present
        rows, columns = np.ogrid[:height, :width]
        ramp = slopes[0] * (rows - height / 2) + slopes[1] * (columns - width / 2)
        return np.asarray(ramp, np.float32), math.sqrt(np.diag(errors) @ [height**2, width**2] / 12)

    def times(self, planes: Array) -> Array:
        flat = planes.reshape(2, -1)

        def of_group(group: Sequence[_Equations]) -> Array:
            out = np.zeros_like(flat)
            for each in group:
                normal_times(each.weight, each.z, each.flow, each.run, flat, out)
            return out

        return np.asarray(sum(in_parallel(of_group, self._groups))).reshape(planes.shape)

    def stripe_response(self, axis: int, frequencies: Array) -> Array:
        shifts = np.array([each.flow[axis, 0] for each in self._all])[:, None]
        weights = np.array([each.total for each in self._all])[:, None] / self._moving.size
        whole, part = np.divmod(shifts, 1)
        moved = np.exp(1j * whole * frequencies) * (1 - part + part * np.exp(1j * frequencies))
        response: Array = (weights * np.abs(1 - moved) ** 2).sum(axis=0)
        return response
