"""`camera`: `adaptive` with all its guards, then `defects`, then `destripe`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.format import Format
from fpnuc.model import Model
from fpnuc.streaming.adaptive import Adaptive
from fpnuc.streaming.adaptive_control import AdaptiveProfile, LearningProfile
from fpnuc.streaming.defects import COUNTERS, DefectsAfter
from fpnuc.streaming.destripe import Destripe
from fpnuc.table import Table


@dataclass(frozen=True, kw_only=True)
class CameraProfile(LearningProfile):
    @property
    def adaptive(self) -> AdaptiveProfile:
        """The first stage's profile: each key that `adaptive` has beyond these is on."""
        guards = dict.fromkeys(AdaptiveProfile.settings().keys() - self.settings().keys(), True)
        return AdaptiveProfile.from_dict(self.to_dict() | guards)


class CameraBase(Model[CameraProfile]):
    """What the chain and its float twin share."""

    profile_type = CameraProfile
    stages: ClassVar[tuple[Any, Any, Any]]

    def _reset(self) -> None:
        profiles = self.profile.adaptive, self.profile.shared, self.profile.shared
        self._adaptive, self._defects, self._destripe = (
            stage(profile, self.width, self.height, floating=self.floating)
            for stage, profile in zip(self.stages, profiles, strict=True)
        )
        between = np.zeros((2, *self.shape), np.float64 if self.floating else np.uint16)
        self._corrected, self._mended = between

    def _step(self, frame: Array, out: Array) -> None:
        self._adaptive.process(frame, self._corrected)
        self._defects.mend(self._corrected, frame, self._mended)
        self._destripe.smooth(self._mended, out)

    def _table(self) -> Table:
        table: Table = self._adaptive.table
        return table.replace(bad=self._defects.table.bad)

    @property
    def notes(self) -> list[str]:
        return [note.replace("adaptive", "camera") for note in self._adaptive.notes]


class Camera(CameraBase):
    stages = Adaptive, DefectsAfter, Destripe

    @property
    def settling_frames(self) -> int:
        return int(self._adaptive.settling_frames)

    @property
    def tap_formats(self) -> dict[str, Format]:
        counters = {name: self._defects.tap_formats[name] for name in COUNTERS}
        return {**self._adaptive.tap_formats, **counters}

    def taps(self) -> dict[str, Array]:
        planes = self._adaptive.taps() | self._defects.taps()
        return {name: planes[name] for name in self.tap_formats}

    @property
    def state_bits(self) -> int:
        return int(self._adaptive.state_bits + self._defects.state_bits)
