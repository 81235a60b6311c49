"""What `gcs`, `lcs` and their float twins share: the keys, and the schedule of blocks."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TypeVar

from fpnuc.clip import Clip
from fpnuc.errors import InputError
from fpnuc.fixed.format import ROUNDINGS, Format
from fpnuc.model import Model
from fpnuc.settings import setting
from fpnuc.streaming.cs import GainLimited
from fpnuc.streaming.deghost import GatedProfile

DRIFT_FRAC = 8
FEWEST_SAMPLES = 8  # with the pixel gate, a pixel with fewer keeps its gain and offset


@dataclass(frozen=True, kw_only=True)
class GcsProfile(GainLimited, GatedProfile):
    block: int = setting(256, "accepted frames in a block", low=2, high=65536)
    gain: bool = setting(True, "estimate the gain as well as the offset")
    cascade_gain: bool = setting(False, "estimate the gain in later blocks too")
    drift_threshold: int = setting(
        1, "the change that renews the table, in 256ths of the mean deviation", low=0, high=4095
    )
    swap_delay: int = setting(
        0, "frames between a block's last and the first with its table", low=0, high=65535
    )
    state_frac: int = setting(6, "fraction bits of the statistics", low=0, high=8, word_length=True)
    state_rounding: str | None = setting(
        None, "rounding of the pyramid, frame-wide means and products", choices=ROUNDINGS
    )

    def check(self) -> None:
        super().check()
        if self.block > self.longest_block:
            raise InputError(
                f"block={self.block} would overflow the variance at bits={self.bits} and "
                f"state_frac={self.state_frac}: use at most {self.longest_block}"
            )
        if self.sum_frac - self.offset_format.frac + self.offset_bits + self.gain_frac > 60:
            raise InputError("the cascade would overflow: use fewer offset_bits or gain_frac")
        if self.bits + self.gain_bits + self.sum_frac > 60:
            raise InputError("the cascade would overflow: use a smaller offset_frac")

    @property
    def frame_gate(self) -> bool:
        return self.exclude_still

    @property
    def longest_block(self) -> int:
        return 1 << min(64 - 2 * (self.bits + self.state_frac), 24)

    @property
    def sum_frac(self) -> int:
        """Fraction bits of the old offset less the block's."""
        return max(self.state_frac, self.offset_format.frac)

    @property
    def state_format(self) -> Format:
        return Format(False, self.bits + self.state_frac, self.state_frac)

    @property
    def accumulator_formats(self) -> dict[str, Format]:
        """What a port stores for each pixel during a block."""
        top = self.pixel_format.max
        largest = {"count": self.block} if self.pixel_gate != "none" else {}
        largest |= {"sum": self.block * top, "squares": self.block * top**2}
        return {name: Format(False, value.bit_length()) for name, value in largest.items()}


G = TypeVar("G", bound=GcsProfile)


class BlockSchedule(Model[G]):
    """When blocks open and close and tables swap. The float twins keep the same schedule."""

    takes_table = True

    def _reset(self) -> None:
        self._block = self.profile.block
        self._gathered = 0
        self._waiting = 0  # frames until the last block's table swaps in
        self._blocks = 0

    @property
    def gathered(self) -> int:
        """Accepted frames in the open block."""
        return self._gathered

    @property
    def blocks(self) -> int:
        """Blocks that have closed."""
        return self._blocks

    @property
    def estimates_gain(self) -> bool:
        return self.profile.gain and (self.profile.cascade_gain or not self._blocks)

    @abstractmethod
    def _close_block(self) -> None:
        """Work out the next table."""

    @abstractmethod
    def _swap(self) -> None:
        """Put the next table, if there is one, in force."""

    @property
    def settling_frames(self) -> int:
        return 2 * (self.profile.block + self.profile.swap_delay) + 4

    def _advance(self, accepted: bool) -> None:
        self._gathered += accepted
        if self._waiting:
            self._waiting -= 1
        elif self._gathered == self._block:
            self._close_block()
            self._blocks += 1
            self._gathered, self._waiting = 0, self.profile.swap_delay
        if not self._waiting:
            self._swap()

    def _estimate(self, clip: Clip) -> None:
        """The whole clip is one block."""
        self._block = self.profile.longest_block
        super()._estimate(clip)
        if not self._blocks:
            if self._gathered <= 2:
                raise InputError(
                    f"only {self._gathered} of {self.frames_seen} frames count as moving; "
                    f"{self.method} needs a moving scene, or a lower still_threshold"
                )
            self._close_block()
            self._blocks = 1
        self._swap()
        self._block, self._gathered, self._waiting = self.profile.block, 0, 0

    @property
    def notes(self) -> list[str]:
        if self._blocks or not self.frames_seen:
            return []
        return [
            f"the table is unchanged: {self._gathered} moving frames do not fill a block of "
            f"{self._block}; set a smaller block, or use `estimate`"
        ]
