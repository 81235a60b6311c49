"""fpnuc_gate, which the cores that learn share."""

from fpnuc.streaming.deghost import GatedProfile
from hw_model.cores.core import SPARE, Memory

# GATE for each pixel test: without the frame gate, and with it.
GATES = {"none": (0, 1), "pixel": (4, 2), "window": (5, 3)}


def gate_parameters(profile: GatedProfile, width: int, height: int) -> dict[str, int]:
    return {
        "GATE": GATES[profile.pixel_gate][profile.frame_gate],
        "GATE_LIMIT": profile.gate_limit,
        "STILL_LIMIT": profile.still_limit(width * height),
    }


def gate_memory(profile: GatedProfile) -> Memory:
    held = {} if profile.pixel_gate == "none" else {"held": profile.bits}
    fields = {"previous" if profile.frame_gate else SPARE: profile.bits, **held}
    return Memory("gate", fields, "state" if profile.frame_gate or held else "unused")
