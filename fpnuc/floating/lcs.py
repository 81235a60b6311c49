"""Local constant statistics (Zhang and Zhao 2008, 2.C and 3.A.2) in float64."""

from fpnuc.arrays import Array
from fpnuc.floating.gcs import BlockCorrector
from fpnuc.floating.pyramid import band_energies, lowpass
from fpnuc.streaming.lcs import MOST_AUTO_LEVELS, LcsProfile


def choose_levels(image: Array) -> int:
    energies = band_energies(image, MOST_AUTO_LEVELS)
    levels = range(1, MOST_AUTO_LEVELS)
    return next((n for n in levels if energies[n] >= 0.75 * energies[n - 1]), MOST_AUTO_LEVELS)


class Lcs(BlockCorrector[LcsProfile]):
    profile_type = LcsProfile

    def _shape_spectrum(self, image: Array) -> Array:
        levels = self.profile.cascade_levels if self._blocks else self.profile.levels
        shaped: Array = image - lowpass(image, levels or choose_levels(self._mean))
        return shaped
