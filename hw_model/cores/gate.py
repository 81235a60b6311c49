"""fpnuc_gate, which the cores that learn share."""

from fpnuc.streaming.deghost import GatedProfile
from hw_model.cores.core import Memory

PIXEL_GATES = {"none": 1, "pixel": 2, "window": 3}


def gate_parameters(profile: GatedProfile, width: int, height: int) -> dict[str, int]:
    return {
        "GATE": PIXEL_GATES[profile.pixel_gate] if profile.frame_gate else 0,
        "GATE_LIMIT": profile.gate_limit,
        "STILL_LIMIT": profile.still_limit(width * height),
    }


def gate_memory(profile: GatedProfile) -> Memory:
    held = {} if profile.pixel_gate == "none" else {"held": profile.bits}
    kind = "state" if profile.frame_gate else "unused"
    return Memory("gate", {"previous": profile.bits, **held}, kind)
