"""The virtual camera's sensor, which looks at a uniform source, and its correction."""

from collections.abc import Mapping

import numpy as np

from firmware_bridge.described.board_file import Frames
from firmware_bridge.described.image import ImageFormat
from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.methods import create, make_profile

SCENE_FILE = "scene"  # holds the source's level, in counts


class Sensor:
    """Gains spread by 3%, offsets by 1% of full scale, and the temporal noise is 1/4000 of it."""

    def __init__(self, image: ImageFormat, files: Mapping[str, bytes], seed: int = 0) -> None:
        self.image, self.files = image, files
        self.full_scale = 2**image.pixel_bits
        self.noise = max(0.7, self.full_scale / 4000)
        pattern = np.random.default_rng(abs(seed))
        shape = image.height, image.width
        self._gain = pattern.normal(1, 0.03, shape)
        self._offset = pattern.normal(0, 0.01 * self.full_scale, shape)
        self._random = pattern.spawn(1)[0]

    def expose(self) -> Array:
        text = self.files.get(SCENE_FILE, b"").strip()
        level = int(text) if text.isdigit() and len(text) < 9 else self.full_scale // 2
        seen = self._random.normal(self._gain * level + self._offset, self.noise)
        return np.clip(np.rint(seen), 0, self.full_scale - 1).astype(np.uint16)

    def correct(self, raw: Array, bank: bytes) -> Array:
        """What the board's pipeline makes of a frame. Words that are no table leave it black."""
        image = self.image
        try:
            if image.datapath is None:
                model = create("apply", table=image.table(bank, "the live bank"))
            else:
                profile = make_profile(image.datapath.name, None, image.datapath.constants)
                model = create(
                    image.datapath.name,
                    width=image.width,
                    height=image.height,
                    profile=profile,
                    words=image.planes(bank, "the live bank"),
                )
            return np.asarray(model.process(raw[None])[0])
        except InputError:
            return np.zeros_like(raw)


def frame_bytes(frame: Array, frames: Frames) -> bytes:
    rows = frame.astype(frames.dtype).view(np.uint8)
    return np.pad(rows, ((0, 0), (0, frames.row_bytes - rows.shape[1]))).tobytes()
