"""`crossing-path`: detectors that saw the same point of the scene must agree (Torle 2003, 5.2)."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.registration.imaging import Image, overlap, sample, without_outliers
from fpnuc.registration.path import Crossing, crossings, near_misses
from fpnuc.registration.tracked import TrackedModel, TrackedProfile
from fpnuc.settings import setting

_IDLE = 8  # frames without a pair, after which the fall-back's tolerance grows
_FIRST_AVERAGE = 3  # the first pass counts a third: early shifts are the least accurate
_RELAXATION = 0.002  # for each gain pass
_DARKEST = 0.5  # of the mean level; darker pixels give wild ratios


@dataclass(frozen=True, kw_only=True)
class CrossingPathProfile(TrackedProfile):
    gain: bool = setting(True, "alternate gain passes with the offset passes")
    window: int = setting(16, "passes that the table averages; 0 for all", low=0, high=1 << 20)
    limit: int = setting(20, "detectors in one accumulation; 0 for no limit", low=0, high=8192)
    history: int = setting(48, "frames that are kept for pairing", low=2, high=1024)
    pairs: int = setting(2, "most pairs used for each new frame", low=1, high=64)
    tolerance: float = setting(
        0.15, "fall-back: pixels by which a pair may miss a whole distance", low=0.0, high=0.5
    )


class CrossingPath(TrackedModel[CrossingPathProfile]):
    profile_type = CrossingPathProfile

    def _reset(self) -> None:
        super()._reset()
        self._start_gain = self._gain
        self.crossings = self.fallbacks = 0  # pairs used, of each kind

    def _forget(self) -> None:
        self._frames: deque[Array] = deque(maxlen=self.profile.history)
        self._path: deque[Array] = deque(maxlen=self.profile.history)
        self._idle = 0

    def _learn(self, raw: Array, position: Array) -> bool:
        self._frames.append(raw)
        self._path.append(position)
        path, profile = np.array(self._path), self.profile
        if pairs := self._chosen(crossings(path)):
            for pair in pairs:
                self._unify(pair, *pair.distance)
                self.crossings += 1
        elif profile.tolerance:
            # A steady pan can miss every whole distance by the same amounts for ever.
            tolerance = min(profile.tolerance * (1 + self._idle // _IDLE), 0.5)
            pairs = self._chosen(near_misses(path, tolerance))
            for pair in pairs:
                self._unify(pair, *(path[-1] - path[int(pair.earlier)]))
                self.fallbacks += 1
        self._idle = 0 if pairs else self._idle + 1
        return bool(pairs)

    def _chosen(self, pairs: list[Crossing]) -> list[Crossing]:
        """Pairs that overlap well, spread over the ages: short ones alone converge slowly."""
        near = [
            pair
            for pair in pairs
            if abs(pair.distance[0]) <= self.height / 3 and abs(pair.distance[1]) <= self.width / 3
        ]
        count = min(self.profile.pairs, len(near))
        return [near[(2 * i + 1) * len(near) // (2 * count)] for i in range(count)]

    def _moment(self, moment: float) -> Image:
        """A corrected frame of the history, or the in-between frame of two."""
        index, part = math.floor(moment), np.float32(moment % 1)
        raw = self._frames[index]
        return self._corrected((1 - part) * raw + part * self._frames[index + 1] if part else raw)

    def _unify(self, pair: Crossing, rows: float, columns: float) -> None:
        """One pass. (rows, columns) is the pair's distance with whatever fraction it has."""
        profile, passes = self.profile, self.crossings + self.fallbacks
        region = overlap(self.shape, rows, columns)
        earlier = sample(self._moment(pair.earlier), region, rows, columns)
        later = self._moment(pair.later)[region]
        by_gain = profile.gain and passes % 2 == 1
        difference = without_outliers(earlier - later)
        if by_gain:
            darkest = max(_DARKEST * float(later.mean()), 1.0)
            ratio = np.maximum(later + difference, darkest) / np.maximum(later, darkest)
            difference = np.log(ratio)
        links = np.full(self.shape, np.nan, np.float32)
        links[region] = difference
        backward = (passes // 2 if profile.gain else passes) % 2 == 1
        step = accumulate(links, *pair.distance, profile.limit, backward)
        step /= min(_FIRST_AVERAGE + passes / 4, profile.window or math.inf)
        if by_gain:
            self._scale(np.exp(step))
            self._relax_gain()
        else:
            self._shift(step)

    def _relax_gain(self) -> None:
        """Hand a little of the learnt gain to the offset, with the newest frame left as it is.

        Where a detector sees one level all the time, the two passes can trade gain for offset
        without bound.
        """
        back = _RELAXATION * (self._start_gain - self._gain)
        self._gain, self._offset = self._gain + back, self._offset - back * self._frames[-1]


def accumulate(links: Image, rows: int, columns: int, limit: int, backward: bool) -> Image:
    """What each detector must add to share the mean offset of its group.

    `links[p]` is the output of detector p + (rows, columns) less that of p, for one point of the
    scene; NaN where there is none. Chains of linked detectors are cut into groups of `limit`,
    counted from the chain's first detector or, if `backward`, from its last.
    """
    step = np.zeros_like(links)
    _accumulate(links, rows, columns, limit or max(links.shape), backward, step)
    return step


@kernel
def _accumulate(
    links: Image, rows: int, columns: int, limit: int, backward: bool, step: Image
) -> None:
    height, width = links.shape
    flat, out, stride = links.ravel(), step.ravel(), rows * width + columns
    level = np.zeros(max(height, width) + 1)
    for row in range(height):
        for column in range(width):
            first = row * width + column
            inside = 0 <= row - rows < height and 0 <= column - columns < width
            if inside and not np.isnan(flat[first - stride]):
                continue  # a link leads here, so a chain does not start here
            length = 1
            while not np.isnan(flat[first + (length - 1) * stride]):
                level[length] = level[length - 1] + flat[first + (length - 1) * stride]
                length += 1
            start, end = 0, length % limit if backward and length % limit else limit
            while start < length:
                end = min(end, length)
                mean = 0.0
                for k in range(start, end):
                    mean += level[k] / (end - start)
                for k in range(start, end):
                    out[first + k * stride] = mean - level[k]
                start, end = end, end + limit
