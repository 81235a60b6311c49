"""Pixels of 10, 12 and 14 bits that share their bytes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array


@dataclass(frozen=True)
class Packing:
    """A group of bytes, read as one integer, holds each pixel as a high and a low run of bits."""

    bits: int
    group_bytes: int
    low_bits: int
    places: tuple[tuple[int, int], ...]  # for each pixel, where its high and its low run start
    byte_order: str = "<"

    def bytes_for(self, pixels: int) -> int:
        return -(-pixels * self.group_bytes // len(self.places))

    def unpack(self, data: Array) -> Array:
        """The pixels in these bytes. A last group that is short is filled with zeros."""
        data = np.pad(data, (0, -len(data) % self.group_bytes)).reshape(-1, self.group_bytes)
        room = (0, 8 - self.group_bytes) if self.byte_order == "<" else (8 - self.group_bytes, 0)
        groups = np.pad(data, ((0, 0), room)).view(f"{self.byte_order}u8")[:, 0]
        high_mask, low_mask = (1 << self.bits - self.low_bits) - 1, (1 << self.low_bits) - 1
        pixels = np.empty((len(groups), len(self.places)), np.uint16)
        for index, (high, low) in enumerate(self.places):
            pixels[:, index] = (groups >> high & high_mask) << self.low_bits
            pixels[:, index] |= groups >> low & low_mask
        return pixels.ravel()


def _families(bits: int, count: int) -> dict[str, Packing]:
    size, extra, pixels = bits * count // 8, bits - 8, range(count)
    stream = tuple((bits * pixel, 0) for pixel in pixels)
    tops_first = tuple((8 * pixel, 8 * count + extra * pixel) for pixel in pixels)
    return {
        f"mono{bits}p": Packing(bits, size, 0, stream),
        f"msb{bits}": Packing(bits, size, 0, stream[::-1], ">"),
        f"mipi{bits}": Packing(bits, size, extra, tops_first),
    }


PACKINGS = {
    **_families(10, 4),
    **_families(12, 2),
    **_families(14, 4),
    "mono10packed": Packing(10, 3, 2, ((0, 8), (16, 12))),
    "mono12packed": Packing(12, 3, 4, ((0, 8), (16, 12))),
}
