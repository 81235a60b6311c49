"""fpnuc_cs."""

from fpnuc.streaming.cs import CsProfile
from hw_model.cores.core import Core, Memory, rule
from hw_model.cores.gate import gate_memory
from hw_model.cores.highpass import centre_parameters


class Cs(Core):
    top = "fpnuc_cs"

    def parameters(self, profile: CsProfile, width: int, height: int) -> dict[str, int]:
        return centre_parameters(profile, width, height) | {
            "GAIN_BITS": profile.gain_bits,
            "GAIN_FRAC": profile.gain_frac,
            "GAIN_LIMIT": profile.gain_limit,
            "GAIN_RULE": rule(profile, "gain"),
        }

    def memories(self, profile: CsProfile) -> list[Memory]:
        bits = profile.state_format.bits
        return [Memory("state", {"mean": bits, "deviation": bits}), gate_memory(profile)]

    def sideband(self, profile: CsProfile) -> dict[str, int]:
        return {"gate": 1, "gain": profile.gain_bits}
