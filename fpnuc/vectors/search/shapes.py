"""Random words, frames and clips of the kinds that arithmetic is touchy about.

A clip is (frames, streams, pixels). Many are drawn at once, along a first axis.
"""

from collections.abc import Sequence

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import Signal
from fpnuc.fixed.format import Format

WORD_KINDS = 5


def words(fmt: Format, shape: tuple[int, ...], kind: int, rng: np.random.Generator) -> Array:
    """Any; the two ends; small; near the ends; or beside a power of two."""
    if kind == 0:
        return rng.integers(fmt.min, fmt.max, shape, endpoint=True)
    low = rng.integers(0, 2, shape).astype(bool)
    if kind == 1:
        return np.where(low, fmt.min, fmt.max)
    size = magnitudes(fmt.bits - fmt.signed, shape, rng)
    if kind == 3:
        return np.where(low, fmt.min + size, fmt.max - size)
    if kind == 4:
        power = 1 << rng.integers(0, max(fmt.bits - fmt.signed, 1), shape)
        size = power + rng.integers(-1, 2, shape) * rng.integers(0, 2, shape)
    return np.clip(np.where(low & fmt.signed, -size, size), fmt.min, fmt.max)


def magnitudes(bits: int, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Numbers whose lengths, up to `bits`, are equally likely."""
    return rng.integers(0, 1 << bits, shape) >> rng.integers(0, bits + 1, shape)


def mixed_words(fmt: Format, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    kinds = [words(fmt, shape, kind, rng) for kind in (0, 0, *range(WORD_KINDS))]
    return np.choose(rng.integers(0, len(kinds), shape), kinds)


class Shapes:
    def __init__(
        self, streams: Sequence[Signal], shape: tuple[int, int], rng: np.random.Generator
    ) -> None:
        self.streams, self.shape, self.rng = streams, shape, rng
        self.pixels = shape[0] * shape[1]
        self._rows, self._columns = np.indices(shape).reshape(2, -1)
        self.lowest = np.array([[stream.format.min] for stream in streams])
        self.highest = np.array([[stream.format.max] for stream in streams])
        lead = {"row": self._rows * shape[1], "column": self._columns, "frame": 0 * self._rows}
        self._leads = [(i, lead[s.per]) for i, s in enumerate(streams) if s.per != "pixel"]

    def legal(self, frames: Array) -> Array:
        """Each stream within its format, with one word for each row, column or frame if it has."""
        within: Array = np.minimum(np.maximum(frames, self.lowest), self.highest)
        for index, lead in self._leads:
            within[..., index, :] = within[..., index, lead]
        return within

    def fresh(self, count: int, kind: int | None = None) -> Array:
        """Frames that owe nothing to the ones before. Some are flat."""
        rng, planes = self.rng, []
        for stream in self.streams:
            flat = kind is None and rng.random() < 0.3
            chosen = int(rng.choice([0, 0, 1, 1, 2, 3, 4])) if kind is None else kind
            plane = words(stream.format, (count, 1 if flat else self.pixels), chosen, rng)
            planes.append(np.broadcast_to(plane, (count, self.pixels)))
        return self.legal(np.stack(planes, 1))

    def region(self, count: int) -> Array:
        """Some of the pixels: all, scattered ones, a lattice that no window sees twice, a patch."""
        rng, kind = self.rng, self.rng.integers(0, 7)
        centres = rng.integers(0, self.pixels, (count, 1, 1))
        centres = np.where(
            rng.random(centres.shape) < 0.3, -(centres % 2), centres
        )  # first or last
        rows, columns = self._rows - self._rows[centres], self._columns - self._columns[centres]
        if kind < 2:
            return np.ones((count, 1, self.pixels), bool)
        if kind == 2:
            return np.asarray((rows % 3 == 0) & (columns % 3 == 0))
        if kind == 3:
            return np.asarray((rows == 0) & (columns == 0))
        if kind == 4:
            return np.asarray(np.maximum(abs(rows), abs(columns)) <= rng.integers(1, 5))
        share = self.pixels ** -rng.random((count, 1, 1))
        return np.asarray((rng.random((count, 1, self.pixels)) < share) ^ (kind == 6))

    def nudged(self, frames: Array, most_bits: int = 62) -> Array:
        """Each moved by a step of any size: the same in all pixels, up to it, or a power of 2."""
        rng, count, steps = self.rng, len(frames), []
        for index, stream in enumerate(self.streams):
            size = 1 + magnitudes(min(stream.format.bits, most_bits), (count, 1), rng)
            kind = rng.integers(0, 4)
            if kind == 0:
                size = rng.integers(0, size + 1, (count, self.pixels))
            elif kind == 1:
                size = 1 << rng.integers(
                    0, min(stream.format.bits, most_bits), (count, self.pixels)
                )
            sign = 1 - 2 * rng.integers(0, 2, (count, rng.choice([1, self.pixels])))
            plane, fmt = frames[:, index], stream.format
            turned = np.where(sign > 0, plane > fmt.max - size, plane < fmt.min + size)
            steps.append(np.where(turned, -sign, sign) * size)
        return self.legal(frames + np.stack(steps, 1))

    def flipped(self, frames: Array) -> Array:
        """Each word at the end of its format that is the farther away."""
        return np.where(frames - self.lowest > self.highest - frames, self.lowest, self.highest)

    def after(self, frames: Array) -> Array:
        """A next frame for each."""
        kind = self.rng.integers(0, 8)
        if kind == 0:
            return frames
        changed = (
            self.flipped(frames)
            if kind == 1
            else self.nudged(frames)
            if kind < 5
            else self.fresh(len(frames))
        )
        return self.legal(np.where(self.region(len(frames)), changed, frames))

    def walks(self, last: Array, count: int, length: int) -> Array:
        """Clips of `length` frames that go on from `last`."""
        frames = [np.broadcast_to(last, (count, *last.shape))]
        for _ in range(length):
            frames.append(self.after(frames[-1]))
        return np.stack(frames, 1)[:, 1:]

    def habit(self, last: Array, length: int) -> Array:
        """One clip in which all pixels do alike: they move, flicker, or hold until they jump."""
        rng, kind = self.rng, self.rng.integers(0, 8)
        if kind == 0:
            return self.fresh(length, 0)
        if kind == 1:
            return np.take(self.walks(last, 1, min(length, 12))[0], np.arange(length) % 12, 0)
        start = last[None] if rng.random() < 0.3 else self.fresh(1, (None, 1, 1)[rng.integers(3)])
        if rng.random() < 0.4:
            start = np.broadcast_to(start[..., :1], start.shape)
        time = np.arange(length)[:, None, None]
        if kind < 4:
            return np.where(time // rng.choice([1, 1, 2, 3, 8]) % 2, self.flipped(start), start)
        clip = np.repeat(start, length, 0)
        if kind < 6:  # with some noise, from some frame on
            noisy = self.nudged(clip, int(rng.integers(1, 9)))
            clip = np.where(time >= rng.integers(0, length), noisy, clip)
        jumps = rng.integers(1, 2 * length, (1, 1, rng.choice([1, self.pixels])))
        return np.where(
            time >= jumps, self.flipped(start) if rng.random() < 0.6 else self.nudged(start), clip
        )

    def overlaid(self, clip: Array, last: Array) -> Array:
        """The clip with another habit in one region."""
        return self.legal(np.where(self.region(1), self.habit(last, len(clip)), clip))

    def medley(self, last: Array, length: int) -> Array:
        clip = self.habit(last, length)
        for _ in range(self.rng.integers(1, 5)):
            clip = self.overlaid(clip, last)
        return clip

    def flicker(self, rail: Array, depth_bits: int, length: int) -> Array:
        """At a rail, and in every other frame away from it by the range shifted down so far."""
        away = np.sign(self.flipped(rail) - rail) * ((self.highest - self.lowest) >> depth_bits)
        clip = rail + np.arange(length)[:, None, None] % 2 * away
        return np.repeat(clip, self.pixels, -1)

    def designed(self, last: Array, length: int) -> Array:
        """What fills sums and products: most pixels at a rail or from rail to rail, and a band that
        rests at one until its pixels jump, one by one."""
        rng, time = self.rng, np.arange(length)[:, None, None]
        end = self.highest if rng.random() < 0.3 else self.lowest
        clip = self.flicker(end, rng.choice([0, 0, 0, 4]), length)
        rail = np.broadcast_to(end, last.shape)
        along = self._rows if self.shape[0] > 1 else self._columns
        band = along <= along.max() * 0.2
        rest = np.where(self._columns < self.shape[1] / 2, rail, self.flipped(rail))
        rest = rail if rng.random() < 0.7 else rest
        jumped = np.where(self._columns % 8 < 5, self.flipped(rest), self.nudged(rest[None], 4))
        jumps = rng.integers(length // 3, 2 * length, self.pixels)
        return self.legal(np.where(band, np.where(time >= jumps, jumped, rest), clip))

    def busy(self, last: Array, length: int) -> Array:
        """A medley in which a third of the frame never rests, so that no gate stops a counter."""
        moving = self._columns + self._rows * (self.shape[1] == 1) < max(self.shape) / 3
        return self.legal(np.where(moving, self.fresh(length, 0), self.medley(last, length)))
