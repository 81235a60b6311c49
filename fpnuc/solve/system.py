"""The unknowns of `solve`, what is expected of them, and the solver.

The sensor is raw = scene + offset + swing * z, where z is the scene less the clip's level, over
its contrast. Offset and swing are both in counts, and form one array of (2, rows, columns).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fpnuc.arrays import Array
from fpnuc.profile import Profile
from fpnuc.registration.imaging import spread
from fpnuc.solve.defects import spikes
from fpnuc.solve.survey import Survey
from fpnuc.table import Table

_GAIN_RANGE = (0.1, 4.0)  # of a live detector, against the mean
_GENEROUS = 1.5  # on the gains' variances, since too tight a prior does more harm than too loose
_LEAST_SWING = 0.02  # of the noise
_CONDITION = 1e-5  # the least variance of pixels against stripes that float32 can solve for
_SETTLED = 1e-4  # of the squared residual at the start


class Pattern:
    """An estimate of the sensor, and the correction that follows from it."""

    def __init__(self, survey: Survey, planes: Array | None = None) -> None:
        self.survey = survey
        offset, swing = np.zeros((2, *survey.bad.shape)) if planes is None else planes
        response = np.clip(1 + swing / survey.contrast, *_GAIN_RANGE)
        # No scene fixes level or scale: the average detector is taken to be right.
        good = ~survey.bad
        response = np.where(good, response / response[good].mean(), 1)
        offset = np.where(good, offset - response * offset[good].mean(), 0)
        self.planes = np.stack([offset, (response - 1) * survey.contrast]).astype(np.float32)
        self.gain = (1 / response).astype(np.float32)
        self._zero = (survey.level + survey.gross + offset).astype(np.float32)

    @property
    def size(self) -> float:
        """The root mean square of what the correction removes, in counts."""
        return float(np.sqrt(2 * np.mean(self.planes**2)))

    def distance(self, other: Pattern) -> float:
        """The root mean square difference of two corrections over the good pixels, in counts."""
        return float(np.sqrt(2 * np.mean((self.planes - other.planes)[:, ~self.survey.bad] ** 2)))

    def table(self, profile: Profile) -> Table:
        """The offsets make up for the rounding of the gains, at the clip's level."""
        form = profile.gain_format
        gain = np.clip(np.rint(self.gain * float(form.one)), 1, form.max) / np.float64(form.one)
        offset = self.survey.level - gain * self._zero
        return Table.from_float(gain, offset, self.survey.bad, profile, saturate=True)

    def correct(self, frame: Array) -> Array:
        """The scene less the clip's level, with dead pixels filled in."""
        return self.survey.fill((frame - self._zero) * self.gain)

    def spikes(self, frame: Array, alone: float) -> Array:
        """Those of the corrected frame, where it does not saturate."""
        return np.asarray(
            spikes(self.correct(frame), self.survey.noise, alone) * self.survey.usable(frame)
        )

    def with_bad(self, more: Array) -> Pattern:
        return Pattern(replace(self.survey, bad=self.survey.bad | more), self.planes)


@dataclass(frozen=True)
class Prior:
    """Variances of offset and swing: for each pixel, each column and each row."""

    pixel: Array
    column: Array
    row: Array

    @classmethod
    def of(cls, offset: Array, least: float, where: Array, survey: Survey) -> Prior:
        """Measured at the finest scale, where a scene that leaks into an estimate is weakest."""
        across, down = np.diff(offset, 2, axis=1), np.diff(offset, 2, axis=0)
        finest = np.diff(across, 2, axis=0)
        inside = where[1:-1, 1:-1]
        pixel = spread(finest[inside] if inside.any() else finest) ** 2 / 36
        column = spread(np.median(across, axis=0)) ** 2 / 6
        row = spread(np.median(down, axis=1)) ** 2 / 6
        swing = _GENEROUS * survey.gains * survey.contrast**2
        swing[0] += (_LEAST_SWING * survey.noise) ** 2
        variances = np.array([[max(pixel, least**2), column, row], swing], np.float32).T
        variances[0] = np.maximum(variances[0], _CONDITION * variances.max(axis=0))
        return cls(*variances[:, :, None, None])

    @property
    def offset_sigma(self) -> float:
        return float(np.sqrt(self.pixel[0] + self.column[0] + self.row[0]).item())

    def without_swing(self) -> Prior:
        keep = np.array([1, 1e-9], np.float32)[:, None, None]
        return Prior(self.pixel * keep, self.column * keep, self.row * keep)

    def precision(self, planes: Array) -> Array:
        """The inverse of the covariance, times `planes`."""
        height, width = planes.shape[1:]
        # Strong stripes over a faint pixel pattern need more digits than float32 has.
        columns = planes.mean(axis=1, keepdims=True, dtype=np.float64)
        rows = planes.mean(axis=2, keepdims=True, dtype=np.float64)
        level = rows.mean(axis=1, keepdims=True)
        columns, rows = columns - level, rows - level
        out = (planes - columns - rows) / self.pixel
        out += columns / (self.pixel + height * self.column) + rows / (
            self.pixel + width * self.row
        )
        return np.asarray(out, planes.dtype)


class Term(Protocol):
    """Weighted equations in a change of offset and swing, as normal equations."""

    target: Array  # (2, rows, columns)
    diagonal: Array  # (3, rows, columns): sums of weight times 1, z and z squared

    def times(self, planes: Array) -> Array:
        """The normal matrix times `planes`."""

    def stripe_response(self, axis: int, frequencies: Array) -> Array:
        """The mean weight a pixel that a wave along `axis` meets, in radians a pixel."""


def improve(pattern: Pattern, terms: Sequence[Term], prior: Prior, iterations: int) -> Pattern:
    """One Gauss-Newton step, by preconditioned conjugate gradients."""
    gain = pattern.gain

    def times(planes: Array) -> Array:
        scaled = gain * planes
        return np.asarray(prior.precision(planes) + gain * sum(t.times(scaled) for t in terms))

    precondition = _Preconditioner(terms, prior, gain)
    residual = gain * sum(term.target for term in terms) - prior.precision(pattern.planes)
    change = np.zeros_like(residual)
    direction = precondition(residual)
    size = first_size = _dot(residual, direction)
    for _ in range(iterations):
        if size <= _SETTLED * first_size:
            break
        image = times(direction)
        step = size / _dot(direction, image)
        change += step * direction
        residual -= step * image
        eased = precondition(residual)
        size, previous = _dot(residual, eased), size
        direction = eased + size / previous * direction
    return Pattern(pattern.survey, pattern.planes + change)


def _dot(a: Array, b: Array) -> float:
    # Not BLAS, whose sums depend on its thread count.
    return float((a * b).sum(dtype=np.float64))


class _Preconditioner:
    """Each pixel's own 2x2 block, and the stripes, which those blocks alone are slow to find."""

    def __init__(self, terms: Sequence[Term], prior: Prior, gain: Array) -> None:
        ones, zs, squares = sum(term.diagonal.astype(np.float64) for term in terms) * gain**2
        a, d = ones + 1 / prior.pixel[0], squares + 1 / prior.pixel[1]
        zs = np.clip(zs, -np.sqrt(ones * squares), np.sqrt(ones * squares))
        self._blocks = (np.stack([d, -zs, a]) / (a * d - zs**2)).astype(np.float32)
        strength = np.array([1, squares.sum() / max(ones.sum(), 1e-30)])[:, None]
        self._stripes = []
        for axis, variance in enumerate((prior.row, prior.column)):
            length, other = gain.shape[axis], gain.shape[1 - axis]
            frequencies = 2 * np.pi * np.fft.rfftfreq(2 * length)
            response = sum(term.stripe_response(axis, frequencies) for term in terms)
            self._stripes.append(
                1 / (strength * response + 1 / (prior.pixel + other * variance)[:, 0])
            )

    def __call__(self, planes: Array) -> Array:
        out: Array = self._blocks[:2] * planes[0] + self._blocks[1:] * planes[1]
        for axis, inverse in enumerate(self._stripes):
            means = planes.mean(axis=2 - axis, dtype=np.float64)
            means -= means.mean(axis=1, keepdims=True)
            mirrored = np.concatenate([means, means[:, ::-1]], axis=1)
            solved = np.fft.irfft(np.fft.rfft(mirrored) * inverse)[:, : means.shape[1]]
            out += np.expand_dims(solved.astype(np.float32), 2 - axis)
        return out
