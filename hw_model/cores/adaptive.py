"""fpnuc_adaptive."""

from fpnuc.streaming.adaptive_control import AdaptiveProfile
from hw_model.cores.core import Core, Memory, pixel_parameters


class Adaptive(Core):
    top = "fpnuc_adaptive"

    def parameters(self, profile: AdaptiveProfile, width: int, height: int) -> dict[str, int]:
        return pixel_parameters(profile, width, height) | {
            "STATE_FRAC": profile.state_frac,
            "GAIN": profile.gain,
            "SLOWEST": profile.slowest,
            "PERIOD": profile.period,
        }

    def memories(self, profile: AdaptiveProfile) -> list[Memory]:
        return [Memory("state", profile.state_fields)]
