"""A running average of the scene around the camera, in a buffer of fixed size."""

from __future__ import annotations

import numpy as np

from fpnuc.arrays import Array
from fpnuc.registration.imaging import Image, Region, overlap, sample


class Panorama:
    """Scrolls when the camera reaches its edge; what scrolls out is forgotten."""

    def __init__(self, shape: tuple[int, int], size: float, window: int) -> None:
        self._shape, self._window = np.array(shape), window
        extent = tuple(round(side * size) + 2 for side in shape)
        self.scene = np.zeros(extent, np.float32)
        self.count = np.zeros(extent, np.float32)
        self._corner: Array | None = None  # where the buffer's first pixel lies in the scene

    def view(self, position: Array) -> tuple[Image, Image]:
        """The scene as a frame at `position` would see it, and the frames behind each pixel."""
        rows, columns = self._place(position)
        frame = _whole(self._shape)
        count = self.count[
            int(rows) : int(rows) + self._shape[0] + 1,
            int(columns) : int(columns) + self._shape[1] + 1,
        ]
        return sample(self.scene, frame, rows, columns), _least_of_four(count)

    def add(self, frame: Image, position: Array, usable: Array) -> None:
        """Average in the `usable` pixels of a frame."""
        place = self._place(position)
        top, left = np.floor(place).astype(int) + 1
        values = sample(frame, _whole(self._shape - 1), top - place[0], left - place[1])
        weight = _least_of_four(usable)
        region = slice(top, top + values.shape[0]), slice(left, left + values.shape[1])
        scene, count = self.scene[region], self.count[region]
        np.minimum(count + weight, self._window, out=count)
        scene += weight * (values - scene) / np.maximum(count, 1)

    def _place(self, position: Array) -> Array:
        """`position` within the buffer, which is scrolled to hold the frame if need be."""
        room = self.scene.shape - self._shape - 1
        centred = np.floor(position) - room // 2
        if self._corner is None:
            self._corner = centred
        place: Array = position - self._corner
        if (place < 0).any() or (place >= room + 1).any():
            step = centred - self._corner
            self.scene, self.count = _scrolled(self.scene, step), _scrolled(self.count, step)
            self._corner, place = centred, position - centred
        return place


def _whole(shape: Array) -> Region:
    return slice(0, shape[0]), slice(0, shape[1])


def _least_of_four(plane: Array) -> Array:
    plane = np.minimum(plane[:-1], plane[1:])
    least: Array = np.minimum(plane[:, :-1], plane[:, 1:])
    return least


def _scrolled(plane: Array, step: Array) -> Array:
    moved = np.zeros_like(plane)
    kept = overlap(plane.shape, *step)
    if moved[kept].size:
        moved[kept] = sample(plane, kept, *step)
    return moved
