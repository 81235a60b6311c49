"""fpnuc_lcs."""

from typing import Any

from fpnuc.streaming.lcs import LcsProfile
from hw_model.cores.gcs import Gcs
from hw_model.cport.classic import MOST_AUTO_LEVELS, shaped_format

# The most clocks that a word of the finer image takes.
REDUCE_CLOCKS, EXPAND_CLOCKS = 5, 5


class Lcs(Gcs):
    top = "fpnuc_lcs"

    def parameters(self, profile: Any, width: int, height: int) -> dict[str, int]:
        levels = {"LEVELS": profile.levels or 0, "CASCADE_LEVELS": profile.cascade_levels}
        return super().parameters(profile, width, height) | levels

    def state_bits(self, profile: Any) -> int:
        pyramid = -(-shaped_format(profile).bits // 4)
        return super().state_bits(profile) + pyramid

    def solver_clocks(self, profile: Any, width: int, height: int) -> int:
        return super().solver_clocks(profile, width, height) + _pyramid(profile, width, height)


def _pyramid(profile: LcsProfile, width: int, height: int) -> int:
    """The finest level of each image runs beside a pass of the solver, and so costs nothing."""
    levels = max(profile.levels or MOST_AUTO_LEVELS, profile.cascade_levels)
    coarser = sum((-width >> k) * (-height >> k) + 4 for k in range(1, levels))
    down_and_up = coarser * (REDUCE_CLOCKS + EXPAND_CLOCKS)
    # levels=auto adds a third image, and a pass that only feeds the deviation to reduce.
    survey = 0 if profile.levels else down_and_up + width * height * REDUCE_CLOCKS
    return 2 * down_and_up + survey
