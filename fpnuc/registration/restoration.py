"""The bias of every detector from one pair of frames (Sakoglu et al.).

The system Y = A D of their Eq. 5 is never formed: each block of A is a stencil. Motion in the
other three directions is mirrored into down-right motion, which does the work of their Table 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpnuc.errors import InputError
from fpnuc.fixed.jit import kernel
from fpnuc.registration.imaging import Region, overlap, sample

Plane = NDArray[np.float64]


def radiometric_bias(
    first: ArrayLike, second: ArrayLike, rows: float, columns: float, perimeter: int = 0
) -> Plane:
    """The bias, given that detectors on the perimeter have none (2.1.4). Exact on bilinear data.

    The detectors that the shift carries past the edge count as calibrated, and so do those within
    `perimeter` pixels of any edge.
    """
    mirror, y_n, y_m, inner = _down_right(first, second, rows, columns)
    alpha, beta = abs(rows), abs(columns)
    difference = y_m[inner] - sample(y_n, inner, alpha, beta)  # B - A B: the scene cancels
    bias = np.zeros((y_n.shape[0] + 1, y_n.shape[1] + 1))  # a spare edge for weights of zero
    _substitute(difference, alpha, beta, perimeter, bias)
    return bias[:-1, :-1][mirror]


def regularised_bias(
    first: ArrayLike,
    second: ArrayLike,
    rows: float,
    columns: float,
    *,
    bias_weight: float,
    scene_weight: float,
    zero_sum: bool = False,
    iterations: int = 1000,
    tolerance: float = 1e-6,
) -> Plane:
    """The bias that minimises Eq. 6, by conjugate gradients.

    `bias_weight` is their lambda, on the 3x3 mean of the bias, and `scene_weight` their epsilon,
    on the Laplacian of the scene. `zero_sum` ties the perimeter to the interior by Eq. 4;
    without it the perimeter's biases are unknowns like the rest.
    """
    mirror, y_n, y_m, inner = _down_right(first, second, rows, columns)
    alpha, beta, shape = abs(rows), abs(columns), y_n.shape
    free = y_m[inner].shape if zero_sum else shape
    level = y_n.mean()
    y_n, y_m = y_n - level, np.ascontiguousarray(y_m[inner] - level)

    def split(unknowns: Plane) -> tuple[Plane, Plane]:
        return unknowns[: y_n.size].reshape(shape), unknowns[y_n.size :].reshape(free)

    def half_gradient(unknowns: Plane, y_n: Plane, y_m: Plane) -> Plane:
        """A'(A D - Y) + F'F D."""
        out = np.empty_like(unknowns)
        (scene, bias), (to_scene, to_bias) = split(unknowns), split(out)
        if zero_sum:
            to_all = np.empty(shape)
            _misfit(scene, _tie(bias, shape), y_n, y_m, alpha, beta, to_scene, to_all)
            to_bias[:] = _tie_transposed(to_all, free)
        else:
            _misfit(scene, bias, y_n, y_m, alpha, beta, to_scene, to_bias)
        _penalise(scene, -4 * scene_weight, scene_weight, 0.0, to_scene)
        _penalise(bias, bias_weight / 9, bias_weight / 9, bias_weight / 9, to_bias)
        return out

    guess = np.concatenate([y_n.ravel(), np.zeros(math.prod(free))])
    nothing = np.zeros_like(y_n), np.zeros_like(y_m)
    step = _conjugate_gradients(
        lambda d: half_gradient(d, *nothing), -half_gradient(guess, y_n, y_m), iterations, tolerance
    )
    bias = split(step)[1]
    return (_tie(bias, shape) if zero_sum else bias)[mirror]


def _down_right(
    first: ArrayLike, second: ArrayLike, rows: float, columns: float
) -> tuple[Region, Plane, Plane, Region]:
    """The mirroring, both frames mirrored, and the pixels of the second that Eq. 2 covers."""
    y_n, y_m = np.asarray(first, np.float64), np.asarray(second, np.float64)
    if y_n.ndim != 2 or y_n.shape != y_m.shape:
        raise InputError(f"a pair is two frames of one size; got {y_n.shape} and {y_m.shape}")
    if not (abs(rows) <= y_n.shape[0] - 1 and abs(columns) <= y_n.shape[1] - 1):
        raise InputError(f"frames shifted by ({rows}, {columns}) pixels do not overlap")
    if math.hypot(rows, columns) < 1e-9:
        raise InputError("two frames with no shift between them say nothing about the bias")
    mirror = slice(None, None, -1 if rows < 0 else 1), slice(None, None, -1 if columns < 0 else 1)
    inner = overlap(y_n.shape, abs(rows), abs(columns))
    return mirror, np.ascontiguousarray(y_n[mirror]), np.ascontiguousarray(y_m[mirror]), inner


def _tie(interior: Plane, shape: tuple[int, ...]) -> Plane:
    """The matrix R of Eq. 4: each perimeter bias is minus the sum of its row or column."""
    height, width = interior.shape
    bias = np.empty(shape)
    bias[:height, :width] = interior
    bias[height:, :width] = -interior.sum(axis=0)
    bias[:height, width:] = -interior.sum(axis=1, keepdims=True)
    bias[height:, width:] = interior.sum()
    return bias


def _tie_transposed(bias: Plane, interior: tuple[int, ...]) -> Plane:
    height, width = interior
    folded: Plane = (
        bias[:height, :width]
        - bias[height:, :width].sum(axis=0)
        - bias[:height, width:].sum(axis=1, keepdims=True)
        + bias[height:, width:].sum()
    )
    return folded


def _conjugate_gradients(
    matrix: Callable[[Plane], Plane], target: Plane, iterations: int, tolerance: float
) -> Plane:
    solution, residual, direction = np.zeros_like(target), target.copy(), target.copy()
    energy = float(residual @ residual)
    enough = energy * tolerance**2
    for _ in range(iterations):
        if energy <= enough:
            break
        image = matrix(direction)
        curvature = float(direction @ image)
        if curvature <= 0:
            break
        solution += energy / curvature * direction
        residual -= energy / curvature * image
        energy, before = float(residual @ residual), energy
        direction *= energy / before
        direction += residual
    return solution


@kernel
def _substitute(difference: Plane, alpha: float, beta: float, perimeter: int, bias: Plane) -> None:
    """Solve B - A B = difference from the perimeter inward: the system is triangular."""
    top, left = int(alpha), int(beta)
    a, b = alpha - top, beta - left
    # In a sub-pixel shift a detector sees part of its own earlier view.
    own = (1 - a) * (1 - b) if top == 0 and left == 0 else 0.0
    last_row = min(difference.shape[0], bias.shape[0] - 1 - perimeter) - 1
    last_column = min(difference.shape[1], bias.shape[1] - 1 - perimeter) - 1
    for i in range(last_row, perimeter - 1, -1):
        for j in range(last_column, perimeter - 1, -1):
            upper = (1 - b) * bias[i + top, j + left] + b * bias[i + top, j + left + 1]
            lower = (1 - b) * bias[i + top + 1, j + left] + b * bias[i + top + 1, j + left + 1]
            bias[i, j] = (difference[i, j] + (1 - a) * upper + a * lower) / (1 - own)


@kernel
def _misfit(
    scene: Plane,
    bias: Plane,
    y_n: Plane,
    y_m: Plane,
    alpha: float,
    beta: float,
    to_scene: Plane,
    to_bias: Plane,
) -> None:
    """A'(A D - Y): the errors of Eq. 1 and 2, handed back to the unknowns that made them."""
    for i in range(scene.shape[0]):
        for j in range(scene.shape[1]):
            to_scene[i, j] = to_bias[i, j] = scene[i, j] + bias[i, j] - y_n[i, j]
    top, bottom, left, right = int(alpha), math.ceil(alpha), int(beta), math.ceil(beta)
    a, b = alpha - top, beta - left
    corners = (
        (top, left, (1 - a) * (1 - b)),
        (top, right, (1 - a) * b),
        (bottom, left, a * (1 - b)),
        (bottom, right, a * b),
    )
    error = np.empty(y_m.shape[1])
    for i in range(y_m.shape[0]):
        for j in range(error.size):
            error[j] = bias[i, j] - y_m[i, j]
        for down, across, weight in corners:
            line = scene[i + down, across:]
            for j in range(error.size):
                error[j] += weight * line[j]
        for down, across, weight in corners:
            line = to_scene[i + down, across:]
            for j in range(error.size):
                line[j] += weight * error[j]
        for j in range(error.size):
            to_bias[i, j] += error[j]


def _penalise(plane: Plane, centre: float, side: float, corner: float, out: Plane) -> None:
    """Add F'F `plane`. With edge pixels repeated, a symmetric 3x3 filter is its own transpose."""
    if centre:
        once = np.zeros_like(plane)
        _add_filtered(plane, centre, side, corner, once)
        _add_filtered(once, centre, side, corner, out)


@kernel
def _add_filtered(plane: Plane, centre: float, side: float, corner: float, out: Plane) -> None:
    height, width = plane.shape
    beside = np.empty(width + 2)  # what each column gives to its neighbours
    for i in range(height):
        above, line, below = plane[max(i - 1, 0)], plane[i], plane[min(i + 1, height - 1)]
        for j in range(width):
            beside[j + 1] = side * line[j] + corner * (above[j] + below[j])
        beside[0], beside[width + 1] = beside[1], beside[width]
        for j in range(width):
            out[i, j] += centre * line[j] + side * (above[j] + below[j]) + beside[j] + beside[j + 2]
