"""`camera` in floating point: the three twins in a row, with no rounding between them."""

from fpnuc.floating.adaptive import Adaptive
from fpnuc.floating.defects import Defects
from fpnuc.floating.destripe import Destripe
from fpnuc.streaming.camera import CameraBase


class Camera(CameraBase):
    stages = Adaptive, Defects, Destripe
