"""`mca`: the motion-compensated average (Torle 2003, 5.1 and 6.7)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.calibration.one_image import log_image, shading_gain
from fpnuc.registration.imaging import without_outliers
from fpnuc.registration.panorama import Panorama
from fpnuc.registration.tracked import TrackedModel, TrackedProfile
from fpnuc.settings import setting

_PANORAMA_WINDOW = 64  # frames; older ones were corrected with a poorer table


@dataclass(frozen=True, kw_only=True)
class McaProfile(TrackedProfile):
    window: int = setting(32, "frames that the offsets average; 0 for all", low=0, high=1 << 20)
    panorama: float = setting(2.0, "sides of the panorama, in frames", low=1.0, high=8.0)
    gain: bool = setting(False, "also estimate shading, with the homomorphic filter")
    shading_scale: float = setting(
        0.06, "sigma of the homomorphic filter, as a share of the side", low=0.005, high=1.0
    )
    deghost: bool = setting(True, "use a pixel only if it has changed since it was last used")
    threshold: float = setting(1.0, "the change, in counts, that deghost asks for", low=0.0)


class Mca(TrackedModel[McaProfile]):
    """Each offset moves toward the difference between the panorama and its detector's output."""

    profile_type = McaProfile

    def _reset(self) -> None:
        super()._reset()
        self._last_seen = np.full(self.shape, -np.inf, np.float32)
        self._estimates = np.zeros(self.shape, np.float32)
        self._start = self._gain, self._offset
        self._log_sum, self._logs = np.zeros(self.shape), 0
        self._shading = np.ones(self.shape)

    def _forget(self) -> None:
        self._panorama = Panorama(self.shape, self.profile.panorama, _PANORAMA_WINDOW)

    def _learn(self, raw: Array, position: Array) -> bool:
        profile = self.profile
        usable = ~self._bad
        if profile.deghost:
            usable &= np.abs(raw - self._last_seen) >= profile.threshold
            np.copyto(self._last_seen, raw, where=usable)
        scene, count = self._panorama.view(position)
        known = usable & (count > 0)
        updated = bool(known.any())
        if updated and profile.gain:
            self._follow_shading(raw)
        frame = self._corrected(raw)
        if updated:
            error = scene - frame
            frame += error[known].mean()  # the camera's level may wander; the panorama's must not
            self._estimates += known
            # Along the leading edge the pattern itself comes in patches, so they are let through.
            step = without_outliers(error, known, patch_limit=5.0)
            step *= count / (count + 1)  # as if the panorama held this frame too
            step /= np.clip(self._estimates, 1, profile.window or None)
            self._shift(step - step.mean())
        self._panorama.add(frame, position, usable)
        return updated

    def _follow_shading(self, raw: Array) -> None:
        self._log_sum += log_image(raw * self._start[0] + self._start[1], self._bad)
        self._logs += 1
        shading = shading_gain(self._log_sum / self._logs, self.profile.shading_scale)
        self._scale(shading / self._shading)
        self._shading = shading
