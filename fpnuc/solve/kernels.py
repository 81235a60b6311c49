"""The inner loops of `solve`: resampling along a flow, and the normal matrix of a pair.

The residual of a pair is exact. Its derivative need only be close, and takes the flow as constant
along short runs of a row, with bilinear weights, so that the loops vectorise.
"""

from __future__ import annotations

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import inlined, kernel

_F = np.float32
_U = np.uint64  # an unsigned index spares numba its test for negative ones


@inlined
def _source(flow: Array, i: float, j: float, height: int, width: int) -> tuple[float, float]:
    per_pixel = 2 / max(height, width)
    v, u = (i - (height - 1) / 2) * per_pixel, (j - (width - 1) / 2) * per_pixel
    down = flow[0, 0] + v * (flow[0, 1] + v * flow[0, 3])
    down += u * (flow[0, 2] + v * flow[0, 4] + u * flow[0, 5])
    across = flow[1, 0] + v * (flow[1, 1] + v * flow[1, 3])
    across += u * (flow[1, 2] + v * flow[1, 4] + u * flow[1, 5])
    return i + down, j + across


@inlined
def _cubic(a: _F, b: _F, c: _F, d: _F, t: _F) -> _F:
    """Catmull-Rom between b and c."""
    bend = _F(2) * a - _F(5) * b + _F(4) * c - d + t * (_F(3) * (b - c) + d - a)
    return b + _F(0.5) * t * (c - a + t * bend)


@inlined
def _along(flat: Array, at: int, t: _F) -> _F:
    return _cubic(flat[_U(at - 1)], flat[_U(at)], flat[_U(at + 1)], flat[_U(at + 2)], t)


@kernel
def warp(image: Array, flow: Array, out: Array) -> None:
    """out(p) = image(p + flow(p)), by cubic interpolation; NaN outside the image."""
    height, width = image.shape
    flat = image.reshape(-1)
    outside = -2 * width
    steps, downs, acrosses = np.empty(width, np.int64), np.empty(width, _F), np.empty(width, _F)
    for i in range(height):
        for j in range(width):
            y, x = _source(flow, i, j, height, width)
            top, left = np.floor(y), np.floor(x)
            inside = (top >= 1) & (top < height - 2) & (left >= 1) & (left < width - 2)
            steps[j] = int(top * width + left) - j if inside else outside
            downs[j], acrosses[j] = y - top, x - left
        row, start = out[i], 0
        while start < width:  # pixels with the same whole step read adjacent words
            step, end = steps[start], start + 1
            while end < width and steps[_U(end)] == step:
                end += 1
            if step == outside:
                for n in range(end - start):
                    row[_U(start + n)] = np.nan
            else:
                for n in range(end - start):
                    at, t = step + start + n, acrosses[_U(start + n)]
                    a, b = _along(flat, at - width, t), _along(flat, at, t)
                    c, d = _along(flat, at + width, t), _along(flat, at + 2 * width, t)
                    row[_U(start + n)] = _cubic(a, b, c, d, downs[_U(start + n)])
            start = end


@inlined
def _run(
    flow: Array, i: int, start: int, run: int, height: int, width: int
) -> tuple[int, int, int, _F, _F]:
    """A run's flat start in each frame, its length inside both, and its fractions of a pixel."""
    end = min(start + run, width)
    middle = (start + end - 1) / 2
    y, x = _source(flow, i, middle, height, width)
    row, step = int(np.floor(y)), int(np.floor(x - middle))
    start, end = max(start, -step), min(end, width - 1 - step)
    count = end - start if 0 <= row < height - 1 else 0
    return i * width + start, row * width + start + step, count, _F(y - row), _F(x - middle - step)


@inlined
def _share(out: Array, at: int, values: Array, count: int, left: _F, right: _F) -> None:
    """Spread values[1..count], which lie between two zeros, over count + 1 pixels."""
    for n in range(count + 1):
        out[_U(at + n)] += left * values[_U(n + 1)] + right * values[_U(n)]


@kernel
def _deposit(
    out: Array, here: int, there: int, width: int, values: Array, count: int, shares: Array
) -> None:
    values[count + 1] = 0
    for n in range(count):
        out[_U(here + n)] += values[_U(n + 1)]
    _share(out, there, values, count, shares[0], shares[1])
    _share(out, there + width, values, count, shares[2], shares[3])


@inlined
def _set_shares(shares: Array, down: _F, across: _F) -> None:
    shares[0], shares[1] = (down - 1) * (1 - across), (down - 1) * across
    shares[2], shares[3] = -down * (1 - across), -down * across


@kernel
def hand_back(plane: Array, flow: Array, run: int, squared: bool, out: Array) -> None:
    """Add the transposed derivative (or its squared entries) times `plane` to flat `out`."""
    height, width = plane.shape
    flat = plane.reshape(-1)
    values, shares = np.zeros(width + 2, _F), np.zeros(4, _F)
    for i in range(height):
        for start in range(0, width, run):
            here, there, count, down, across = _run(flow, i, start, run, height, width)
            if count > 0:
                _set_shares(shares, down, across)
                if squared:
                    for n in range(4):
                        shares[n] *= shares[n]
                for n in range(count):
                    values[_U(n + 1)] = flat[_U(here + n)]
                _deposit(out, here, there, width, values, count, shares)


@inlined
def _difference(plane: Array, here: int, there: int, width: int, s: tuple[_F, _F, _F, _F]) -> _F:
    upper = s[0] * plane[_U(there)] + s[1] * plane[_U(there + 1)]
    lower = s[2] * plane[_U(there + width)] + s[3] * plane[_U(there + width + 1)]
    difference: _F = plane[_U(here)] + upper + lower
    return difference


@kernel
def normal_times(weight: Array, z: Array, flow: Array, run: int, planes: Array, out: Array) -> None:
    """Add one pair's normal matrix times `planes` to `out`; both are (2, pixels)."""
    height, width = weight.shape
    weights, zs = weight.reshape(-1), z.reshape(-1)
    offset, swing, out_offset, out_swing = planes[0], planes[1], out[0], out[1]
    values, shares = np.zeros(width + 2, _F), np.zeros(4, _F)
    for i in range(height):
        for start in range(0, width, run):
            here, there, count, down, across = _run(flow, i, start, run, height, width)
            if count > 0:
                _set_shares(shares, down, across)
                s = (shares[0], shares[1], shares[2], shares[3])
                for n in range(count):
                    change = _difference(offset, here + n, there + n, width, s)
                    change += zs[_U(here + n)] * _difference(swing, here + n, there + n, width, s)
                    values[_U(n + 1)] = weights[_U(here + n)] * change
                _deposit(out_offset, here, there, width, values, count, shares)
                for n in range(count):
                    values[_U(n + 1)] *= zs[_U(here + n)]
                _deposit(out_swing, here, there, width, values, count, shares)
