"""The Gaussian pyramid of Zhang and Zhao (2008), with the [1 2 1] filter, in float64."""

import numpy as np

from fpnuc.arrays import Array


def reduce(image: Array) -> Array:
    for _ in range(2):
        padded = np.pad(image, ((1, 1), (0, 0)), "reflect")
        image = ((padded[:-2:2] + 2 * padded[1:-1:2] + padded[2::2]) / 4).T
    return image


def expand(image: Array, shape: tuple[int, ...]) -> Array:
    for length in shape:
        index = np.arange(length)
        image = ((image[index // 2] + image[np.minimum((index + 1) // 2, len(image) - 1)]) / 2).T
    return image


def lowpass(image: Array, levels: int) -> Array:
    return expand(lowpass(reduce(image), levels - 1), image.shape) if levels else image


def band_energies(image: Array, levels: int) -> list[float]:
    """The mean magnitude of each Laplacian level, finest first."""
    energies = []
    for _ in range(levels):
        coarse = reduce(image)
        energies.append(float(np.abs(image - expand(coarse, image.shape)).mean()))
        image = coarse
    return energies
