"""Finds the pixels that no gain and offset can mend. docs/calibration.md lists the rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fpnuc.arrays import Array
from fpnuc.calibration.flat import Flat, spread
from fpnuc.errors import InputError

_WINDOW = 7  # a median this long sees past a cluster three pixels wide
_LINE_WINDOW = 15
_WEAK_LINE = 0.1  # of the level: a row or column that is nearer to its neighbours is a stripe
_MENDABLE = 0.02  # an offset mends a pixel within this share of its neighbours' level
_CHANCE_SIGMAS = 5.5  # chance alone passes this in one of 50 million pixels


class Defect(IntEnum):
    """Why a pixel is bad. Where several apply, the first is given."""

    NONE = 0
    DEAD = 1
    STUCK = 2
    HOT = 3
    COLD = 4
    NOISY = 5
    UNFIT = 6  # its gain or offset does not fit the profile's words
    INHERITED = 7  # bad in the table that the calibration started from


@dataclass(frozen=True)
class Limits:
    """Where a pixel turns bad. Infinity switches a rule off."""

    outlier: float = 8.0  # its level's distance from its neighbours', in sigmas of the pattern
    response: float = 2.0  # its response, as a factor above or below the median
    noise: float = 3.0  # its temporal noise, as a factor above the median

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not value > 1:
                raise InputError(f"the {name} limit is {value}; it must be above 1")


def find_defects(
    flats: Sequence[Flat], level: Array, offset: Array, response: Array | None, limits: Limits
) -> Array:
    """A Defect for each pixel.

    `level` is the picture in which to look for outliers, and `offset` what is known to mend it.
    `response` is the step from the coldest flat to the hottest, if that gives gains.
    """
    usable = ~np.any([flat.clipped for flat in flats], axis=0)
    dead = np.all([flat.highest == 0 for flat in flats], axis=0)
    stuck = _stuck(flats, usable)
    hot = np.any([flat.highest >= flat.ceiling for flat in flats], axis=0)
    if response is not None:
        relative = response / np.median(response[usable])
        frozen = np.all([(f.lowest == flats[0].lowest) & (f.highest == f.lowest) for f in flats], 0)
        stuck |= frozen & usable
        dead = dead | (usable & ~stuck & (relative * min(limits.response, 1e3) < 1))
        hot |= usable & (relative > limits.response)
    typical = np.median(level[usable])
    distance = _outlier_distance(np.where(usable, level, typical), usable)
    if response is None:  # or else the response tells a weak line from one with an odd offset
        lines = _line_distance(np.where(usable, level + offset, typical))
        distance = np.where(np.abs(lines) > np.abs(distance), lines * usable, distance)
    far_below = (level < typical / 50) & (level < typical - 3 * spread(level[usable]))
    rules = {
        Defect.DEAD: dead,
        Defect.STUCK: stuck & usable,
        Defect.HOT: hot | (distance > limits.outlier),
        Defect.COLD: ~usable | (distance < -limits.outlier) | far_below,
        Defect.NOISY: np.any([_noisy(flat, usable, limits.noise) for flat in flats], axis=0),
    }
    return np.select(list(rules.values()), list(map(int, rules))).astype(np.uint8)


def _stuck(flats: Sequence[Flat], usable: Array) -> Array:
    """Pixels that never change, where the noise of the others makes that no accident."""
    log_chance = 0.0
    for flat in flats:
        quiet = flat.noise(usable) / 2  # good pixels differ in their noise
        repeats = math.erf(0.5 / (quiet * math.sqrt(2))) if quiet else 1.0
        log_chance += (flat.frames - 1) * math.log(repeats)
    if log_chance > math.log(0.01 / usable.size):
        return np.zeros(usable.shape, bool)
    return np.asarray(np.all([flat.lowest == flat.highest for flat in flats], axis=0))


def _noisy(flat: Flat, usable: Array, factor: float) -> Array:
    if flat.frames < 2:
        return np.zeros(usable.shape, bool)
    # Few frames measure a variance badly: the Wilson-Hilferty bound on chi-square says how badly.
    scatter = 2 / (9 * (flat.frames - 1))
    by_chance = (1 - scatter + _CHANCE_SIGMAS * math.sqrt(scatter)) ** 3
    noise = max(flat.noise(usable), 0.5)  # a quiet pixel may still flip between two counts
    return np.asarray(flat.variance > max(factor**2, 1.5 * by_chance) * noise**2)


def _outlier_distance(level: Array, usable: Array) -> Array:
    """How far each pixel is from its neighbours, in sigmas. Whole stripes do not count."""
    if level.size < 16:
        return np.zeros(level.shape)
    if min(level.shape) >= 16:
        for axis in (0, 1):
            stripes = np.median(level - _running_median(level, 1 - axis), axis, keepdims=True)
            level = level - stripes
    detail = level - _running_median(_running_median(level, 0), 1)
    # A small frame measures its sigma badly, so allow for that.
    sigma = max(spread(detail[usable]), 1.0) * (1 + 4 / math.sqrt(level.size))
    large = np.abs(detail) > _MENDABLE * np.abs(level - detail)
    return np.asarray(np.where(usable & large, detail / sigma, 0))


def _line_distance(level: Array) -> Array:
    """How far each pixel's row or column is from the lines beside it, in sigmas of the stripes."""
    distance = np.zeros(level.shape)
    if min(level.shape) >= 16:
        for axis in (0, 1):
            lines = np.median(level, axis, keepdims=True)
            usual = _running_median(lines, 1 - axis, _LINE_WINDOW)
            stripes = lines - usual
            # A scene's horizon, or the steep rim of shading, is no line along its whole length.
            near = _running_median(level, 1 - axis, _LINE_WINDOW)
            along = np.mean((level - near) * np.sign(stripes) > np.abs(stripes) / 2, axis) > 0.9
            weak = (np.abs(stripes) > _WEAK_LINE * np.abs(usual)) & np.expand_dims(along, axis)
            sigma = max(spread(np.diff(lines.ravel())) / math.sqrt(2), 1.0)
            distance += np.where(weak, stripes / sigma, 0)
    return distance


def _running_median(values: Array, axis: int, window: int = _WINDOW) -> Array:
    lines = np.moveaxis(values, axis, 1)
    result = np.empty(lines.shape)
    for first in range(0, len(lines), 64):
        band = np.pad(lines[first : first + 64], ((0, 0), (window // 2,) * 2), "reflect")
        windows = np.sort(sliding_window_view(band, window, axis=1), axis=2)
        result[first : first + 64] = windows[..., window // 2]
    return np.moveaxis(result, 1, axis)
