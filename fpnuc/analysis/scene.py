"""A generated night street as a thermal camera sees it, so that nothing needs a data file."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.float64]

# Heights in the picture, from 0 at the top to 1 at the bottom.
_HORIZON = 0.47
_PAVEMENT = 0.585
_ROAD = 0.615
_VERGE = 0.78

_LEAST_DRAWN_HEIGHT = 256


def thermal_scene(width: int, height: int, seed: int = 0) -> Plane:
    """A still of (height, width) from 0 (cold sky) to 1 (engines); each seed is another street."""
    # Small pictures are drawn larger and averaged down, as a coarse sensor would see them.
    factor = max(1, min(4, _LEAST_DRAWN_HEIGHT // height))
    canvas = _Canvas(width * factor, height * factor, np.random.default_rng([seed, 0x5CE4E]))
    _land(canvas)
    _town(canvas)
    _street(canvas)
    picture = _soften(canvas.picture + 0.035 * canvas.grain)
    picture = picture.reshape(height, factor, width, factor).mean(axis=(1, 3))
    return np.asarray(np.clip(picture, 0, 1))


class _Canvas:
    """Paints shapes with smooth edges. Lengths are in picture heights."""

    def __init__(self, width: int, height: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self.scale = max(height, width / 4)
        self.width = width / self.scale
        self.x = (np.arange(width)[None, :] + 0.5) / self.scale
        self.y = (np.arange(height)[:, None] + 0.5 - height / 2) / self.scale + 0.5
        self.picture = np.zeros((height, width))
        self.grain = self.clouds(60, 3, fade=0.8)
        self.leaves = self.clouds(28, 4, fade=0.75)

    def clouds(self, cells: float, octaves: int, stretch: float = 1, fade: float = 0.55) -> Plane:
        """Fractal noise of about -1 to 1, whose largest features fit `cells` times in a height."""
        total = np.zeros(self.picture.shape)
        for octave in range(octaves):
            density = cells * 2.03**octave
            rows = (self.y[:, 0] - self.y[0, 0]) * density
            columns = self.x[0] * density / stretch
            knots = self.rng.uniform(-1, 1, (int(rows[-1]) + 2, int(columns[-1]) + 2))
            total += fade**octave * _between(_between(knots, rows).T, columns).T
        return total / 1.5

    def below(self, line: float | Plane, heat: float | Plane) -> None:
        """Paint everything under a line."""
        cover = np.clip((self.y - line) * self.scale + 0.5, 0, 1)
        self.picture += cover * (heat - self.picture)

    def blob(
        self,
        centre: tuple[float, float],
        half: tuple[float, float],
        heat: float,
        *,
        radius: float = 0.0,
        slope: float = 0.0,
        blur: float = 0.0,
        leafy: float = 0.0,
    ) -> None:
        """A box with corners of `radius`, warmer by `slope` at its foot; `leafy` frays it."""
        reach = 2 / self.scale + blur + 2 * leafy
        rows = _within(self.y[:, 0], centre[1], half[1] + reach)
        columns = _within(self.x[0], centre[0], half[0] + reach)
        down = self.y[rows] - centre[1]
        dx = np.abs(self.x[:, columns] - centre[0]) - half[0] + radius
        dy = np.abs(down) - half[1] + radius
        outside = np.hypot(np.maximum(dx, 0), np.maximum(dy, 0))
        distance = outside + np.minimum(np.maximum(dx, dy), 0) - radius
        shade = heat + slope * down / half[1]
        if leafy:
            distance = distance - leafy * self.leaves[rows, columns]
            shade = shade + 0.085 * self.leaves[rows, columns]
        cover = np.clip(0.5 - distance / (1 / self.scale + blur), 0, 1)
        patch = self.picture[rows, columns]
        patch += cover * (shade - patch)

    def places(self, gap: float) -> list[float]:
        """Positions across the picture, about `gap` apart."""
        grid = np.arange(-gap / 2, self.width + gap, gap)
        return list(grid + self.rng.uniform(-0.3, 0.3, len(grid)) * gap)


def _within(axis: Plane, centre: float, reach: float) -> slice:
    return slice(*np.searchsorted(axis, [centre - reach, centre + reach]))


def _between(knots: Plane, positions: Plane) -> Plane:
    index = positions.astype(int)
    part = (positions - index)[:, None]
    part = part * part * (3 - 2 * part)
    return np.asarray((1 - part) * knots[index] + part * knots[index + 1])


def _soften(picture: Plane) -> Plane:
    """The blur of a good lens."""
    for _ in range(2):
        padded = np.pad(picture, ((1, 1), (0, 0)), mode="edge")
        picture = (0.14 * (padded[:-2] + padded[2:]) + 0.72 * picture).T
    return picture


def _land(canvas: _Canvas) -> None:
    cloud = np.clip(canvas.clouds(7, 5, stretch=3) + 0.1, 0, None)
    canvas.picture += 0.02 + 0.5 * np.clip(canvas.y, 0, 1) ** 2 + 0.17 * cloud
    for top, relief, heat in ((0.31, 0.07, 0.23), (0.385, 0.05, 0.31)):
        ridge = top + relief * canvas.clouds(4, 6, fade=0.5)[:1]
        canvas.below(ridge, heat + 0.05 * canvas.clouds(14, 4, stretch=2) + 0.2 * (canvas.y - top))
    canvas.below(_HORIZON, 0.39 + 0.06 * canvas.clouds(30, 3, stretch=5))


def _town(canvas: _Canvas) -> None:
    rng = canvas.rng
    for x in canvas.places(0.15):
        _building(canvas, x, 0.53, int(rng.integers(4, 11)), 0.019, rng.uniform(0.33, 0.43))
    for x in canvas.places(0.27):
        _building(canvas, x, _PAVEMENT, int(rng.integers(2, 6)), 0.031, rng.uniform(0.46, 0.58))
    for x in canvas.places(0.23):
        _tree(canvas, x, _PAVEMENT, rng.uniform(0.08, 0.14))


def _building(canvas: _Canvas, x: float, foot: float, floors: int, bay: float, heat: float) -> None:
    rng = canvas.rng
    bays = int(rng.integers(3, 7))
    half = (bay * (bays + 0.4) / 2, bay * 1.15 * (floors + 0.4) / 2)
    top = foot - 2 * half[1]
    flue = x + rng.uniform(-0.6, 0.6) * half[0]
    canvas.blob((flue, top - 0.2 * bay), (0.16 * bay, 0.45 * bay), heat + 0.25, slope=-0.12)
    canvas.blob((x, foot - half[1]), half, heat, slope=0.05)
    canvas.blob((x, top), (half[0] + 0.12 * bay, 0.12 * bay), heat - 0.17)
    for floor in range(floors):
        for column in range(bays):
            centre = (x + bay * (column - (bays - 1) / 2), top + bay * 1.15 * (floor + 0.7))
            glow = rng.uniform(0.12, 0.33) if rng.random() < 0.4 else rng.uniform(-0.15, -0.07)
            canvas.blob(centre, (0.28 * bay, 0.33 * bay), heat + glow, slope=-0.03)


def _tree(canvas: _Canvas, x: float, foot: float, size: float) -> None:
    rng = canvas.rng
    canvas.blob((x, foot - 0.3 * size), (0.03 * size, 0.3 * size), 0.62, slope=0.04)
    for _ in range(6):
        centre = (x + rng.normal(0, 0.12) * size, foot - rng.uniform(0.5, 0.85) * size)
        radius = rng.uniform(0.13, 0.21) * size
        heat = rng.uniform(0.36, 0.44)
        canvas.blob(centre, (radius, radius), heat, radius=radius, slope=0.06, leafy=0.4 * radius)


def _street(canvas: _Canvas) -> None:
    rng = canvas.rng
    canvas.below(_PAVEMENT, 0.5 + 0.03 * canvas.clouds(40, 2, stretch=2))
    tracks = 0.025 * np.cos((canvas.y - _ROAD) * 150)
    canvas.below(_ROAD, 0.58 + tracks + 0.05 * canvas.clouds(24, 4, stretch=7))
    for x in np.arange(0, canvas.width + 0.1, 0.1):
        canvas.blob((x, (_ROAD + _VERGE) / 2), (0.025, 0.003), 0.42)
    canvas.below(_VERGE, 0.66)
    canvas.below(_VERGE + 0.008, 0.34 + 0.09 * canvas.clouds(12, 6, stretch=2.5, fade=0.8))
    for x in canvas.places(0.19):
        _person(canvas, x, _ROAD - 0.008, rng.uniform(0.052, 0.062))
    for x in canvas.places(0.36):
        _car(canvas, x, _ROAD + 0.058, 0.13, -1)
    for x in canvas.places(0.47):
        _car(canvas, x, _VERGE - 0.02, 0.17, 1)
    for x in canvas.places(0.11):
        radius = rng.uniform(0.02, 0.045)
        centre, half = (x, rng.uniform(0.86, 1.0)), (1.5 * radius, radius)
        canvas.blob(centre, half, 0.45, radius=radius, slope=0.07, leafy=0.4 * radius)
    for x in canvas.places(0.55):
        _person(canvas, x, rng.uniform(0.86, 0.92), 0.12)


def _car(canvas: _Canvas, x: float, foot: float, length: float, heading: int) -> None:
    body = canvas.rng.uniform(0.3, 0.42) if canvas.rng.random() < 0.5 else 0.74
    # Forward, up, half length, half height, corner radius and blur in car lengths; then heat.
    parts = [
        (0.0, 0.02, 0.5, 0.035, 0.035, 0.1, 0.8),
        (-0.07, 0.25, 0.28, 0.11, 0.1, 0.0, body),
        (0.05, 0.275, 0.1, 0.05, 0.035, 0.0, 0.2),
        (-0.18, 0.275, 0.1, 0.05, 0.035, 0.0, 0.2),
        (0.0, 0.14, 0.5, 0.085, 0.06, 0.0, body),
        (0.37, 0.16, 0.1, 0.04, 0.04, 0.07, 0.95),
        (-0.5, 0.07, 0.04, 0.015, 0.015, 0.02, 1.0),
    ]
    for axle in (-0.29, 0.29):
        for radius, heat in ((0.095, 0.45), (0.08, 0.92), (0.048, 0.6), (0.02, 0.98)):
            parts.append((axle, 0.08, radius, radius, radius, 0.0, heat))
    for forward, up, across, tall, radius, blur, heat in parts:
        centre = (x + heading * forward * length, foot - up * length)
        half = (across * length, tall * length)
        canvas.blob(centre, half, heat, radius=radius * length, blur=blur * length, slope=0.03)


def _person(canvas: _Canvas, x: float, foot: float, size: float) -> None:
    parts = [(0.0, 0.63, 0.11, 0.19, 0.8), (0.0, 0.92, 0.065, 0.078, 0.98)]
    for side in (-1, 1):
        parts += [(0.058 * side, 0.25, 0.043, 0.25, 0.86), (0.145 * side, 0.61, 0.03, 0.18, 0.87)]
    for aside, up, across, tall, heat in parts:
        centre = (x + aside * size, foot - up * size)
        canvas.blob(centre, (across * size, tall * size), heat, radius=0.9 * across * size)
