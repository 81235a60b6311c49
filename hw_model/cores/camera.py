"""fpnuc_camera."""

from fpnuc.streaming.camera import CameraProfile
from hw_model.cores.adaptive import Adaptive, learning_parameters
from hw_model.cores.core import Core, Memory
from hw_model.cores.defects import defects_memory
from hw_model.cores.destripe import Destripe


class Camera(Core):
    top = "fpnuc_camera"

    def parameters(self, profile: CameraProfile, width: int, height: int) -> dict[str, int]:
        return learning_parameters(profile, width, height)

    def memories(self, profile: CameraProfile) -> list[Memory]:
        return [*Adaptive().memories(profile.adaptive), defects_memory("defects", profile)]

    def patience(self, profile: CameraProfile, width: int, height: int) -> int:
        return Destripe().patience(profile, width, height)
