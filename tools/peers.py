"""What an engineer would write without fpnuc: OpenCV and vectorised float32 NumPy versions.

Each takes a uint16 frame and writes a uint16 frame, as the blocks do, and works in place on
planes that it keeps.
"""

from collections.abc import Callable

import cv2
import numpy as np

from fpnuc.arrays import Array

Step = Callable[[Array, Array], None]
Shape = tuple[int, int]
TOP = 16383
RATE = np.float32(1 / 128)


def _planes(count: int, shape: Shape) -> list[Array]:
    return [np.ones(shape, np.float32) for _ in range(count)]


def _store(values: Array, out: Array) -> None:
    np.clip(values, 0, TOP, out=values)
    np.rint(values, out=values)
    out[...] = values


def opencv_apply(shape: Shape) -> Step:
    gain, offset, scaled = _planes(3, shape)

    def step(frame: Array, out: Array) -> None:
        cv2.multiply(frame, gain, scaled, dtype=cv2.CV_32F)
        cv2.add(scaled, offset, out, dtype=cv2.CV_16U)

    return step


def opencv_highpass(shape: Shape) -> Step:
    (mean,) = _planes(1, shape)

    def step(frame: Array, out: Array) -> None:
        cv2.accumulateWeighted(frame, mean, float(RATE))
        cv2.addWeighted(frame, 1, mean, -1, cv2.mean(mean)[0], out, dtype=cv2.CV_16U)

    return step


def _numpy_gate(shape: Shape) -> Callable[[Array], Array]:
    previous, held, change = _planes(3, shape)

    def gate(pixel: Array) -> Array:
        moving = np.abs(np.subtract(pixel, previous, out=change), out=change).mean() > 5
        previous[...] = pixel
        padded = np.pad(np.abs(np.subtract(pixel, held, out=change), out=change), 1, "edge")
        rows = padded[:-2] + padded[1:-1] + padded[2:]
        opened: Array = (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:] > 216) & moving
        np.copyto(held, pixel, where=opened)
        return opened

    return gate


def numpy_cs(shape: Shape, deghost: bool = False) -> Step:
    pixel, mean, deviation, work = _planes(4, shape)
    gate = _numpy_gate(shape)

    def step(frame: Array, out: Array) -> None:
        pixel[...] = frame
        rate = gate(pixel) * RATE if deghost else RATE
        level, spread = mean.mean(), deviation.mean()
        np.add(mean, np.multiply(np.subtract(pixel, mean, out=work), rate, out=work), out=mean)
        np.subtract(pixel, mean, out=pixel)
        np.subtract(np.abs(pixel, out=work), deviation, out=work)
        np.add(deviation, np.multiply(work, rate, out=work), out=deviation)
        np.clip(np.divide(spread, deviation, out=work), 0.25, 4, out=work)
        _store(np.add(np.multiply(pixel, work, out=work), level, out=work), out)

    return step


def numpy_lcs(shape: Shape) -> Step:
    """The work of every frame. The pyramid, once a block, is left out, to the peer's gain."""
    gain, offset, pixel, previous, sums, squares, work = _planes(7, shape)

    def step(frame: Array, out: Array) -> None:
        _store(np.add(np.multiply(frame, gain, out=pixel), offset, out=pixel), out)
        if np.abs(np.subtract(pixel, previous, out=work), out=work).mean() > 5:
            np.add(sums, pixel, out=sums)
            np.add(squares, np.multiply(pixel, pixel, out=work), out=squares)
        previous[...] = pixel

    return step


def numpy_kalman(shape: Shape) -> Step:
    """The work of every frame. The filter, once a block, is left out, to the peer's gain."""
    gain, offset, pixel, sums = _planes(4, shape)

    def step(frame: Array, out: Array) -> None:
        pixel[...] = frame
        np.add(sums, pixel, out=sums)
        _store(np.add(np.multiply(pixel, gain, out=pixel), offset, out=pixel), out)

    return step


def numpy_median_cs(frames: Array) -> Step:
    """Its window starts as `frames`."""
    window = np.ascontiguousarray(np.moveaxis(frames, 0, -1), np.float32)
    position = 0

    def step(frame: Array, out: Array) -> None:
        nonlocal position
        window[..., position] = frame
        position = (position + 1) % len(frames)
        middle = (len(frames) - 1) // 2
        median = np.partition(window, middle, axis=-1)[..., middle]
        difference = window - median[..., None]
        squared = difference * difference
        weight = np.exp(squared / (-8 * np.abs(difference).mean() ** 2))
        total = weight.sum(axis=-1)
        shift = np.einsum("...i,...i", weight, difference) / total
        variance = np.einsum("...i,...i", weight, squared) / total - shift * shift
        deviation, mean = np.sqrt(np.maximum(variance, 1e-6)), median + shift
        _store((frame - mean) * np.clip(deviation.mean() / deviation, 0.25, 4) + mean.mean(), out)

    return step
