"""fpnuc_defects."""

from fpnuc.profile import Profile
from fpnuc.streaming.defects import Defects as Block
from hw_model.cores.core import Core, Memory, pixel_parameters


def defects_memory(name: str, profile: Profile) -> Memory:
    states = Block.definition(profile).states.values()
    return Memory(name, {state.name: state.format.bits for state in states if state.per == "pixel"})


class Defects(Core):
    top = "fpnuc_defects"

    def parameters(self, profile: Profile, width: int, height: int) -> dict[str, int]:
        parameters = pixel_parameters(profile, width, height)
        del parameters["WRAP"]  # a mean of two pixels never overflows
        return parameters | {"PAIRED": 0}

    def memories(self, profile: Profile) -> list[Memory]:
        return [defects_memory("state", profile)]

    def sideband(self, profile: Profile) -> dict[str, int]:
        return {"bad": 1}
