"""fpnuc_adaptive."""

from fpnuc.streaming.adaptive_control import AdaptiveProfile, LearningProfile
from hw_model.cores.core import Core, Memory, pixel_parameters


def learning_parameters(profile: LearningProfile, width: int, height: int) -> dict[str, int]:
    return pixel_parameters(profile, width, height) | {
        "STATE_FRAC": profile.state_frac,
        "GAIN": profile.gain,
        "SLOWEST": profile.slowest,
        "PERIOD": profile.period,
    }


class Adaptive(Core):
    top = "fpnuc_adaptive"

    def parameters(self, profile: AdaptiveProfile, width: int, height: int) -> dict[str, int]:
        return learning_parameters(profile, width, height) | {
            "GUARD_GAIN": profile.guard_gain,
            "SHUTTER": profile.shutter,
            "RAW_SENSOR": profile.raw_sensor,
            "CHASE_STRIPES": profile.chase_stripes,
        }

    def memories(self, profile: AdaptiveProfile) -> list[Memory]:
        return [Memory("state", profile.state_fields)]
