"""Frame sizes, and how usual each is."""

from dataclasses import dataclass

SENSORS = {
    (32, 24), (80, 60), (80, 64), (80, 80), (160, 120), (160, 128), (206, 156), (208, 156),
    (256, 192), (320, 240), (320, 256), (324, 256), (336, 256), (382, 288), (384, 288),
    (400, 300), (464, 348), (640, 480), (640, 512), (800, 600), (1024, 768), (1024, 1024),
    (1280, 720), (1280, 1024), (1920, 1080), (1920, 1200), (1920, 1536), (2048, 1536),
    (2048, 2048),
}  # fmt: skip
_ASPECTS = ((1, 1), (5, 4), (4, 3), (3, 2), (16, 9))


@dataclass(frozen=True)
class Size:
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def pixels(self) -> int:
        return self.width * self.height

    @property
    def rank(self) -> int:
        """2 for a sensor that is sold, 1 for a usual shape, else 0."""
        if (self.width, self.height) in SENSORS:
            return 2
        usual = any(self.width * down == self.height * across for across, down in _ASPECTS)
        return int(usual and self.width % 4 == 0)
