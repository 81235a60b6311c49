"""Calibration against uniform sources, at one level or at many."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array
from fpnuc.calibration.bad_pixels import Defect, Limits, find_defects
from fpnuc.calibration.flat import Flat, shows_scene, spread
from fpnuc.calibration.screening import describe
from fpnuc.clip import ArrayClip, Clip
from fpnuc.errors import InputError, warn
from fpnuc.fixed.format import Format
from fpnuc.profile import Profile
from fpnuc.table import Table

_POOR_GAIN_ERROR = 0.01
_USELESS_GAIN_ERROR = 0.1
_MANY_BAD = 0.1
_METHODS = ("one-point", "two-point", "multi-point")


@dataclass(frozen=True)
class Residual:
    """How uniform the table makes one flat."""

    flat: str
    level: float
    nonuniformity: float  # standard deviation of the corrected mean frame's good pixels, in counts
    noise: float | None  # the mean frame's temporal noise, if there were frames to tell
    frames: int  # that were averaged
    left_out: dict[int, str]  # the others, and what is wrong with each


@dataclass(frozen=True)
class Calibration:
    table: Table
    defects: Array  # a Defect for each pixel
    levels: tuple[float, ...]  # what each flat is corrected to
    noise: float | None  # the typical temporal noise in counts, if there were frames to tell
    residuals: tuple[Residual, ...] = ()  # in the order of `levels`

    @property
    def counts(self) -> dict[str, int]:
        """The number of bad pixels of each kind."""
        counts = np.bincount(self.defects.ravel(), minlength=len(Defect))
        return {kind.name.lower(): int(counts[kind]) for kind in Defect if kind}


def calibrate(
    cold: Clip | ArrayLike,
    hot: Clip | ArrayLike | None = None,
    *more: Clip | ArrayLike,
    profile: Profile | None = None,
    table: Table | None = None,
    limits: Limits | None = None,
    sensor: str | None = None,
) -> Calibration:
    """A table that makes each flat uniform at its own mean level.

    One flat gives offsets, for gains of 1 or those of `table`. Two give gains as well, and more
    are fitted by least squares. The bad pixels of `table` stay bad.
    """
    profile = profile or (table.profile if table else Profile())
    flats = _measure([cold, *([] if hot is None else [hot]), *more], profile, table)
    usable = _usable_pixels(flats)
    flats, response = _response(flats, usable)
    gain = table.gain if table and response is None else np.ones(usable.shape)
    known = table.offset if table else np.zeros(usable.shape)
    defects = find_defects(flats, flats[0].mean * gain, known, response, limits or Limits())
    if table:
        defects[table.bad] = Defect.INHERITED
    good = _good_pixels(flats, defects)
    for flat in flats:
        if reason := shows_scene(flat.mean * gain, good):
            warn(f"{flat.name}: seems to show a scene, which the table would burn in: {reason}")
    if response is not None:
        gain = _fitted_gain(flats, good)
    # Offsets are worked out for the rounded gains, at the mean of the flats.
    gain = np.rint(gain * profile.gain_format.one) / profile.gain_format.one
    middle = np.mean([flat.mean for flat in flats], axis=0)
    levels = [(flat.mean * (gain if response is None else 1))[good].mean() for flat in flats]
    offset = np.mean(levels) - gain * middle
    fits = _fits(gain, profile.gain_format) & _fits(offset, profile.offset_format)
    if unfit := np.count_nonzero(good & ~fits):
        defects[good & ~fits] = Defect.UNFIT
        warn(
            f"{unfit} pixels are marked bad because their gain or offset does not fit "
            f"{profile.gain_format} and {profile.offset_format}; widen gain_bits or offset_bits"
        )
        good = _good_pixels(flats, defects)
    if (share := np.mean(~good)) > _MANY_BAD and not any(map(Flat.saturation, flats)):
        warn(f"{flats[0].name}: {share:.0%} of the pixels are bad; check the frames and limits")
    result = Table.from_float(
        np.where(good, gain, 1),
        np.where(good, offset, 0),
        ~good,
        profile,
        sensor=(table.sensor if table else "") if sensor is None else sensor,
        method=_METHODS[0 if response is None else min(len(flats), 3) - 1],
    )
    noises = [flat.noise(good) for flat in flats if flat.frames > 1]
    residuals = tuple(map(partial(_residual, result), flats, map(float, levels)))
    return Calibration(
        result, defects, tuple(map(float, levels)), min(noises, default=None), residuals
    )


def _fitted_gain(flats: list[Flat], good: Array) -> Array:
    """The slope of each pixel's line that comes nearest to the flats' mean levels."""
    middle = np.mean([flat.mean for flat in flats], axis=0)
    product = square = np.zeros(good.shape)
    for flat in flats:
        step = flat.mean - middle
        product, square = product + step * step[good].mean(), square + step * step
    return np.asarray(
        np.divide(product, square, out=np.ones(good.shape), where=good & (square > 0))
    )


def _residual(table: Table, flat: Flat, level: float) -> Residual:
    good = ~table.bad
    left = float((flat.mean * table.gain + table.offset)[good].std())
    noise = flat.noise(good) / math.sqrt(flat.frames) if flat.frames > 1 else None
    return Residual(flat.name, level, left, noise, flat.frames, flat.left_out)


def _measure(given: list[Clip | ArrayLike], profile: Profile, table: Table | None) -> list[Flat]:
    names = ["cold", "hot"] if len(given) <= 2 else [f"flat {n + 1}" for n in range(len(given))]
    clips = [
        flat if isinstance(flat, Clip) else ArrayClip(flat, name)
        for name, flat in zip(names, given, strict=False)
    ]
    sizes = {clip.name: f"{clip.width}x{clip.height}" for clip in clips}
    if table:
        sizes["the table"] = f"{table.width}x{table.height}"
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{name} is {size}" for name, size in sizes.items())
        raise InputError(f"the sizes differ: {listed}")
    flats = [Flat.measure(clip, profile.bits) for clip in clips]
    for flat in flats:
        if flat.left_out:
            warn(f"{flat.name}: left out {describe(flat.left_out)}; averaged {flat.frames}")
    return flats


def _usable_pixels(flats: list[Flat]) -> Array:
    usable = ~np.any([flat.clipped for flat in flats], axis=0)
    problems = list(filter(None, (flat.saturation() for flat in flats)))
    remedy = "change the source's temperature or the integration time"
    if not usable.any():
        raise InputError(f"{'; '.join(problems) or flats[0].name}: no pixel is left; {remedy}")
    for problem in problems:
        warn(f"{problem}, and are marked bad; {remedy}")
    return np.asarray(usable)


def _good_pixels(flats: list[Flat], defects: Array) -> Array:
    if defects.all():
        raise InputError(f"{flats[0].name}: every pixel is bad; check the frames and the profile")
    return np.asarray(defects == Defect.NONE)


def _response(flats: list[Flat], usable: Array) -> tuple[list[Flat], Array | None]:
    """The flats, the lower first, and each pixel's step across them if that can give a gain."""
    if len(flats) == 1:
        return flats, None
    if len(flats) > 2:  # these come in any order
        flats = sorted(flats, key=lambda flat: float(np.median(flat.mean[usable])))
    cold, hot = flats[0], flats[-1]
    response = hot.mean - cold.mean
    step = float(np.median(response[usable]))
    noise = max(flat.noise(usable) for flat in flats)
    error = math.sqrt(sum(max(noise**2, 1 / 12) / flat.frames for flat in (cold, hot)))
    apart = f"{cold.name} and {hot.name} are too close, {abs(step):.3g} counts apart"
    scatter = spread(response[usable])
    if abs(step) * _USELESS_GAIN_ERROR < error or (not noise and abs(step) < 2.5 * scatter):
        warn(f"{apart}: noise would decide the gains, so the table has offsets only")
        return flats, None
    if step < 0:
        warn(f"{hot.name} reads lower than {cold.name}: hot and cold seem swapped; exchanging them")
        flats, response, step = flats[::-1], -response, -step
    if step * _POOR_GAIN_ERROR < error:
        warn(f"{apart}: noise makes the gains {error / step:.1%} wrong; widen it or add frames")
    elif step < 0.02 * np.median(flats[-1].mean[usable]):
        warn(f"{apart}: the gains may not hold over the sensor's range")
    return flats, response


def _fits(values: Array, fmt: Format) -> Array:
    words = np.rint(values * fmt.one)
    return np.asarray((words >= fmt.min) & (words <= fmt.max))
