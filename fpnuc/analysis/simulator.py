"""A camera that pans over a still and sees it through a sensor with a known pattern.

    noisy = clip(round(gain * truth + offset + temporal noise))

`gain` and `offset` are the sensor's own. The table that undoes them is 1 / gain, -offset / gain.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpnuc.analysis.scene import thermal_scene
from fpnuc.errors import InputError
from fpnuc.profile import Profile
from fpnuc.table import Table

Plane = NDArray[np.float64]
Truth = NDArray[np.float32]

INTERPOLATIONS = ("bilinear", "cubic", "lanczos", "nearest")


@dataclass(frozen=True)
class Sensor:
    """What is wrong with a sensor. Offsets and noise are standard deviations in counts."""

    bits: int = 14
    gain: float = 0.0  # per pixel, around 1
    offset: float = 0.0  # per pixel
    column: float = 0.0
    row: float = 0.0
    noise: float = 0.0  # temporal
    stripes: bool = False  # Zhang and Zhao's uniform pattern, in place of gain, offset and column
    grid: float = 0.0  # amplitude of a pattern that repeats every `grid_period` pixels
    grid_period: int = 4
    bad: float = 0.0  # share of the pixels that are stuck, half at zero and half at full scale
    drift: float = 0.0  # 1 less the correlation of the pattern between one block and the next
    drift_block: int = 100  # frames

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not 0 <= value < math.inf:
                raise InputError(f"the sensor's {field.name} must be 0 or more, not {value}")
        if not 8 <= self.bits <= 16:
            raise InputError(f"pixels have 8 to 16 bits, not {self.bits}")
        if self.bad > 1 or self.drift > 1:
            raise InputError("the sensor's bad and drift are shares, from 0 to 1")
        if self.grid_period < 2 or self.drift_block < 1:
            raise InputError("grid_period must be at least 2, and drift_block at least 1")


@dataclass(frozen=True)
class Simulation:
    """A clip with everything that is true about it."""

    noisy: NDArray[Any]  # (frames, rows, columns); uint8 for 8 bits, else uint16
    truth: Truth
    gain: Plane  # as it is in the last frame
    offset: Plane
    bad: NDArray[np.bool_]
    shifts: Plane  # each frame's origin in the still, as (row, column); zeros if not panned
    bits: int

    def table(self) -> Table:
        """The table that undoes the pattern of the last frame."""
        gain = 1 / np.where(self.gain == 0, 1e-9, self.gain)
        profile = Profile(bits=self.bits)
        return Table.from_float(gain, -self.offset * gain, self.bad, profile, saturate=True)


def simulate(
    width: int,
    height: int,
    frames: int,
    bits: int = 14,
    seed: int = 0,
    *,
    still: NDArray[Any] | None = None,
    span: tuple[float, float] | None = None,
    speed: float = 2.5,
    tilt: float = 1.0,
    pauses: Sequence[tuple[int, int]] = (),
    roll: float = 0.0,
    interpolation: str = "bilinear",
    **sensor: Any,
) -> Simulation:
    """Pan over `still` (0 to 1; a generated street by default) with a faulty sensor.

    `span` holds the counts of the still's 0 and 1. `speed` is in pixels a frame, `tilt` the share
    of the vertical room that is used, `pauses` ranges of frames without motion, and `roll` the
    largest rotation in degrees. Other keywords are fields of `Sensor`; `gain`, `offset`, `column`
    and `noise` default to a plainly visible pattern, scaled to the span.
    """
    if min(width, height, frames) < 1:
        raise InputError(f"cannot simulate {frames} frames of {width}x{height}")
    if seed < 0 or not 0 < tilt <= 1 or not math.isfinite(speed + roll):
        raise InputError(
            "seed must be 0 or more, tilt above 0 and at most 1, speed and roll finite"
        )
    full_scale = 2 ** Sensor(bits).bits  # checked first
    low, high = span or (0.25 * full_scale, 0.75 * full_scale)
    contrast = abs(high - low)
    if not abs(low) + abs(high) < 1e9:
        raise InputError(f"the span must be finite and within 1e9, not {low} to {high}")
    usual = Sensor(bits, 0.02, 0.04 * contrast, 0.03 * contrast, noise=0.002 * contrast)
    faults = replace(usual, **sensor)
    if still is None:
        still = thermal_scene(width + max(width // 2, 32), height + max(height // 3, 32), seed)
    room = np.subtract(still.shape[-2:], (height, width)) - 2.0
    if still.ndim != 2 or room.min() < 1:
        raise InputError(
            f"the still must be one picture of at least {width + 3}x{height + 3}, "
            f"to pan {width}x{height} frames over it"
        )
    rng = np.random.default_rng(seed)
    shifts = wander(frames, speed, room, rng, tilt, pauses)
    moved = np.cumsum(np.r_[False, np.diff(shifts, axis=0).any(axis=1)])
    angles = roll * np.sin(moved / 17) if roll else None
    truth = pan(low + still * (high - low), shifts, (height, width), interpolation, angles)
    return replace(corrupt(faults, truth, rng), shifts=shifts)


def wander(
    frames: int,
    speed: float,
    room: Plane,
    rng: np.random.Generator,
    tilt: float = 1.0,
    pauses: Sequence[tuple[int, int]] = (),
) -> Plane:
    """Origins along a smooth random path that reflects off the edges of `room` (rows, columns)."""
    heading = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.15, frames))
    step = speed * np.stack([np.sin(heading) * tilt, np.cos(heading)], axis=1)
    for start, stop in pauses:
        step[start:stop] = 0
    room = room * (tilt, 1)
    origins: Plane = np.abs((room / 2 + np.cumsum(step, axis=0) + room) % (2 * room) - room)
    return origins


def pan(
    still: Plane,
    origins: Plane,
    shape: tuple[int, int],
    interpolation: str = "bilinear",
    angles: Plane | None = None,
) -> Truth:
    """A window of `still` for each origin, turned anticlockwise by `angles` in degrees."""
    if interpolation not in INTERPOLATIONS:
        raise InputError(f"interpolation is one of {', '.join(INTERPOLATIONS)}: {interpolation!r}")
    out = np.empty((len(origins), *shape), np.float32)
    for index, origin in enumerate(origins):
        if angles is None:
            rows = _shifted(still, origin[0], shape[0], interpolation)
            out[index] = _shifted(rows.T, origin[1], shape[1], interpolation).T
        else:
            out[index] = _turned(still, origin, shape, math.radians(angles[index]), interpolation)
    return out


def corrupt(sensor: Sensor, truth: NDArray[Any], rng: np.random.Generator) -> Simulation:
    """Lay the sensor's pattern and noise on any clean clip."""
    shape = truth.shape[1:]
    top = 2**sensor.bits - 1
    # Optional faults draw from a stream of their own, so that they leave the rest unchanged.
    extra = rng.spawn(1)[0]
    gain, offset = _pattern(sensor, shape, rng, extra)
    fault = extra.random(shape)
    bad = fault < sensor.bad
    stuck_at = np.where(fault[bad] < sensor.bad / 2, 0, top)
    grid = sensor.grid * _grid(shape, sensor.grid_period)
    kept = 1 - sensor.drift
    renewed = math.sqrt(1 - kept**2)
    noisy = np.empty(truth.shape, np.uint8 if sensor.bits == 8 else np.uint16)
    for index, frame in enumerate(truth):
        if sensor.drift and index and index % sensor.drift_block == 0:
            new_gain, new_offset = _pattern(sensor, shape, extra, extra)
            gain = 1 + kept * (gain - 1) + renewed * (new_gain - 1)
            offset = kept * offset + renewed * new_offset
        seen = gain * frame + (offset + grid) + rng.normal(0, sensor.noise, shape)
        noisy[index] = np.clip(np.rint(seen), 0, top)
        noisy[index][bad] = stuck_at
    unmoved = np.zeros((len(truth), 2))
    return Simulation(
        noisy, np.asarray(truth, np.float32), gain, offset + grid, bad, unmoved, sensor.bits
    )


def _pattern(
    sensor: Sensor, shape: tuple[int, ...], rng: np.random.Generator, extra: np.random.Generator
) -> tuple[Plane, Plane]:
    height, width = shape
    if sensor.stripes:
        gain = 1 + rng.uniform(-0.05, 0.05, (1, width)) + rng.uniform(-0.01, 0.01, (height, 1))
        offset = rng.uniform(-20, 20, (1, width)) + rng.uniform(-5, 5, (height, 1))
    else:
        gain = rng.normal(1, sensor.gain, shape)
        offset = rng.normal(0, sensor.offset, shape) + rng.normal(0, sensor.column, (1, width))
    return gain, offset + extra.normal(0, sensor.row, (height, 1))


def _grid(shape: tuple[int, ...], period: int) -> Plane:
    down, across = (np.cos(2 * np.pi * np.arange(length) / period) for length in shape)
    grid: Plane = (down[:, None] + across + down[:, None] * across) / 3
    return grid


def _taps(part: Any, interpolation: str) -> list[tuple[int, Any]]:
    """(step, weight) of the samples around a position that lies `part` past a whole one."""
    if interpolation == "bilinear":
        return [(0, 1 - part), (1, part)]
    if interpolation == "nearest":
        return [(0, 1.0 * (part < 0.5)), (1, 1.0 * (part >= 0.5))]
    if interpolation == "cubic":
        rest = 1 - part
        return [
            (-1, -part * rest**2 / 2),
            (0, 1 - part**2 * (2.5 - 1.5 * part)),
            (1, 1 - rest**2 * (2.5 - 1.5 * rest)),
            (2, -rest * part**2 / 2),
        ]
    weights = {step: np.sinc(step - part) * np.sinc((step - part) / 3) for step in range(-2, 4)}
    total = sum(weights.values())
    return [(step, weight / total) for step, weight in weights.items()]


def _mirrored(index: NDArray[np.int64], length: int) -> NDArray[np.int64]:
    return np.abs((index + length - 1) % (2 * length - 2) - length + 1)


def _shifted(still: Plane, start: float, count: int, interpolation: str) -> Plane:
    rows = int(start) + np.arange(count)
    out = np.zeros((count, still.shape[1]))
    for step, weight in _taps(start % 1, interpolation):
        out += weight * still[_mirrored(rows + step, len(still))]
    return out


def _turned(
    still: Plane, origin: Plane, shape: tuple[int, int], angle: float, interpolation: str
) -> Plane:
    middle = (np.array(shape) - 1) / 2
    down, across = np.arange(shape[0])[:, None] - middle[0], np.arange(shape[1]) - middle[1]
    y = origin[0] + middle[0] + math.cos(angle) * down + math.sin(angle) * across
    x = origin[1] + middle[1] + math.cos(angle) * across - math.sin(angle) * down
    top, left = np.floor(y).astype(np.int64), np.floor(x).astype(np.int64)
    columns = [
        (_mirrored(left + step, still.shape[1]), weight)
        for step, weight in _taps(x - left, interpolation)
    ]
    out = np.zeros(shape)
    for step, weight in _taps(y - top, interpolation):
        rows = _mirrored(top + step, len(still))
        out += weight * sum(share * still[rows, column] for column, share in columns)
    return out
