"""What a report keeps of a run. None of it grows with the clip."""

import math
from dataclasses import dataclass, field

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.format import Format


@dataclass
class Stage:
    """The words that one stage of the data path has held, over every frame."""

    name: str
    format: Format
    lowest: float = math.inf
    highest: float = -math.inf
    at_min: int = 0
    at_max: int = 0
    words: int = 0

    def add(self, words: Array) -> None:
        low, high = np.min(words).item(), np.max(words).item()
        self.lowest, self.highest = min(self.lowest, low), max(self.highest, high)
        self.words += np.size(words)
        if low <= self.format.min:
            self.at_min += int(np.count_nonzero(words <= self.format.min))
        if high >= self.format.max:
            self.at_max += int(np.count_nonzero(words >= self.format.max))

    @property
    def bits_used(self) -> int:
        """The narrowest word, with the same sign and binary point, that holds them all."""
        magnitude = max(math.ceil(self.highest), -math.floor(self.lowest) - 1, 0)
        return max(1, magnitude.bit_length() + self.format.signed)


@dataclass
class TwinError:
    """Fixed-point output minus float output, in counts, over every frame."""

    squares: Array  # for each pixel
    total: float = 0.0
    frames: int = 0
    peak: float = 0.0
    peak_at: tuple[int, int, int] = (0, 0, 0)  # frame, row, column
    latest_rms: float = 0.0
    latest_peak: float = 0.0

    def add(self, error: Array, frame: int) -> None:
        squares = error * error
        self.squares += squares
        self.total += float(error.mean())
        self.frames += 1
        row, column = divmod(int(squares.argmax()), error.shape[1])
        self.latest_rms = math.sqrt(squares.mean())
        self.latest_peak = abs(float(error[row, column]))
        if self.latest_peak > self.peak:
            self.peak, self.peak_at = self.latest_peak, (frame, row, column)

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares.mean() / self.frames)

    @property
    def bias(self) -> float:
        return self.total / self.frames


@dataclass(frozen=True)
class Sample:
    """One frame's points on the plots."""

    frame: int
    roughness_before: float
    roughness_after: float
    gain: Array  # of the same few pixels in every sample
    offset: Array
    twin_rms: float | None
    twin_peak: float | None


@dataclass
class Record:
    stages: list[Stage]  # the input, the model's taps, the output
    error: TwinError | None
    frames: int = 0
    samples: list[Sample] = field(default_factory=list)  # evenly spread over the clip
    before: Array = field(default_factory=lambda: np.empty(0))  # the last frame
    after: Array = field(default_factory=lambda: np.empty(0))
