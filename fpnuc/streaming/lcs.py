"""`lcs`: `gcs`, with the pyramid's top level left to the scene (Zhang and Zhao 2008)."""

from dataclasses import dataclass

from fpnuc.arrays import Array
from fpnuc.settings import setting
from fpnuc.streaming.blocks import GcsProfile
from fpnuc.streaming.gcs import BlockCorrector
from fpnuc.streaming.pyramid import Pyramid

MOST_AUTO_LEVELS = 4


@dataclass(frozen=True, kw_only=True)
class LcsProfile(GcsProfile):
    levels: int | None = setting(
        3, "pyramid levels of the first block; auto: by their energy", low=1, high=8, auto=True
    )
    cascade_levels: int = setting(1, "pyramid levels of later blocks", low=1, high=8)


class Lcs(BlockCorrector[LcsProfile]):
    profile_type = LcsProfile

    def _shape_spectrum(self, image: Array, mean: Array) -> Array:
        profile = self.profile
        pyramid = Pyramid(profile.rounding_of("state"))
        levels = profile.cascade_levels if self._blocks else profile.levels
        levels = levels or pyramid.choose_levels(mean, MOST_AUTO_LEVELS)
        shaped: Array = image - pyramid.lowpass(image, levels)
        return shaped
