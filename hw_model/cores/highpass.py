"""fpnuc_highpass."""

from fpnuc.streaming.recursive import RecursiveProfile
from hw_model.cores.core import Core, Memory, pixel_parameters, rule
from hw_model.cores.gate import gate_memory, gate_parameters


def centre_parameters(profile: RecursiveProfile, width: int, height: int) -> dict[str, int]:
    return {
        **pixel_parameters(profile, width, height),
        "STATE_FRAC": profile.state_frac,
        "STATE_RULE": rule(profile, "state"),
        "WINDOW": profile.window,
        "WARMUP": profile.warmup,
        "WEIGHT_FRAC": profile.weight_frac,
        **gate_parameters(profile, width, height),
    }


class Highpass(Core):
    top = "fpnuc_highpass"

    def parameters(self, profile: RecursiveProfile, width: int, height: int) -> dict[str, int]:
        return centre_parameters(profile, width, height)

    def memories(self, profile: RecursiveProfile) -> list[Memory]:
        return [Memory("state", {"mean": profile.state_format.bits}), gate_memory(profile)]

    def sideband(self, profile: RecursiveProfile) -> dict[str, int]:
        return {"gate": 1}
