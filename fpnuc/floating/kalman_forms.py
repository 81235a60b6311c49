"""The Kalman filter for gain and offset in its two equal forms, in float64.

Equation numbers are those of the 2003 paper on the inverse covariance form. The state is
(gain, offset) by pixels, and a block's readouts are (frames, pixels).
"""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.kalman_gain import VAGUE, KalmanProfile


class _GaussMarkov:
    def __init__(self, profile: KalmanProfile, pixels: int) -> None:
        drifts = np.array([profile.alpha, profile.beta])
        variances = np.square(profile.sigmas, dtype=np.float64)
        mean = np.array([[1.0], [0.0]])
        self._profile = profile
        self._transition = np.diag(drifts)
        self._pull = (np.eye(2) - self._transition) @ mean
        self._driving = np.diag((1 - drifts**2) * variances)
        self._start = np.diag(variances) * (1 if profile.prior else VAGUE)
        self.state: Array = np.repeat(mean, pixels, axis=1)

    def _noise(self, span: float) -> float:
        """Eq. 9. The scene, uniform over `span`, counts as noise about its mean."""
        return self._profile.noise_sigma**2 + span**2 / 12 * (self._profile.gain_sigma**2 + 1)


class OrdinaryFilter(_GaussMarkov):
    """Eq. 6 to 11 as they stand. Each block inverts a matrix as large as its length."""

    def __init__(self, profile: KalmanProfile, pixels: int) -> None:
        super().__init__(profile, pixels)
        self._covariance = self._start

    def update(self, readouts: Array, level: float, span: float) -> Array:
        rows = np.tile([level, 1.0], (len(readouts), 1))
        state = self._transition @ self.state + self._pull
        covariance = self._transition @ self._covariance @ self._transition.T + self._driving
        noise = self._noise(span) * np.eye(len(readouts))
        gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + noise)
        updated: Array = state + gain @ (readouts - rows @ state)
        self.state = updated
        self._covariance = (np.eye(2) - gain @ rows) @ covariance
        return updated


class InverseCovarianceFilter(_GaussMarkov):
    """Eq. 13 to 21. All rows of H are equal, so a pixel needs only its block's sum."""

    def __init__(self, profile: KalmanProfile, pixels: int) -> None:
        super().__init__(profile, pixels)
        self._information = np.linalg.inv(self._start)
        self._held: float | None = None  # the level in H; see `InverseCovariance.update`

    def update(self, readouts: Array, level: float, span: float) -> Array:
        return self.update_from_sums(readouts.sum(axis=0), len(readouts), level, span)

    def update_from_sums(self, sums: Array, length: int, level: float, span: float) -> Array:
        back = np.linalg.inv(self._transition)
        carried = back.T @ self._information @ back
        kept = np.eye(2) - carried @ np.linalg.inv(np.linalg.inv(self._driving) + carried)
        vector = kept @ (back @ self._information @ self.state + carried @ self._pull)
        noise = self._noise(span)
        for held in (level, level if self._held is None else self._held):
            row = np.array([held, 1.0])
            self._information = kept @ carried + np.outer(row, row) * length / noise
            gain_variance = np.linalg.inv(self._information)[0, 0]
            if self._profile.prior or gain_variance <= self._profile.gain_sigma**2:
                break
        self._held = held
        vector += np.outer(row, sums + length * (held - level)) / noise
        self.state = np.linalg.solve(self._information, vector)
        return self.state
