"""fpnuc_destripe."""

from fpnuc.profile import Profile
from fpnuc.streaming.destripe import LOOKAHEAD, NOISE
from hw_model.cores.core import Core, Memory, pixel_parameters


class Destripe(Core):
    top = "fpnuc_destripe"

    def parameters(self, profile: Profile, width: int, height: int) -> dict[str, int]:
        return pixel_parameters(profile, width, height)

    def memories(self, profile: Profile) -> list[Memory]:
        return []

    def sideband(self, profile: Profile) -> dict[str, int]:
        return {"noise": NOISE.bits}

    def patience(self, profile: Profile, width: int, height: int) -> int:
        return super().patience(profile, width, height) + LOOKAHEAD * width
