"""The C ports of `camera` and of its blocks `defects` and `destripe`."""

from fpnuc.profile import Profile
from fpnuc.streaming.adaptive_control import ceil_log2
from fpnuc.streaming.camera import CameraProfile
from fpnuc.streaming.defects import COUNTERS
from hw_model.cport.adaptive import ADAPTIVE
from hw_model.cport.port import Constants, Port


def _defects(profile: Profile, width: int, height: int) -> Constants:
    return {"pixels_log2": ceil_log2(width * height)}


def _camera(profile: CameraProfile, width: int, height: int) -> Constants:
    return ADAPTIVE.constants(profile.adaptive, width, height) | _defects(profile, width, height)


_CAMERA_TAPS = {
    **{name: f"adaptive.{name}" for name in ("hold", "offset", "slope")},
    **{name: f"defects.{name}" for name in COUNTERS},
}

DEFECTS = Port(("defects",), _defects)
DESTRIPE = Port(("destripe",), lambda *_: {})
CAMERA = Port((*ADAPTIVE.modules, "defects", "destripe", "camera"), _camera, _CAMERA_TAPS)
