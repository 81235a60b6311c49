"""What a reader must be told when a file does not say it. Imports no NumPy."""

from __future__ import annotations

from dataclasses import dataclass

from fpnuc.errors import InputError

CHOICES = {
    "format": ("raw", "csv"),
    "dtype": ("uint8", "uint16", "int16", "uint32", "int32", "float32", "float64"),
    "byte_order": ("little", "big"),
    "packing": (
        *(f"mono{bits}p" for bits in (10, 12, 14)),
        *(f"mono{bits}packed" for bits in (10, 12)),
        *(f"{family}{bits}" for family in ("mipi", "msb") for bits in (10, 12, 14)),
    ),
    "align": ("low", "high"),
    "frame_axis": ("first", "last"),
    "channel": ("luma", "red", "green", "blue"),
    "decimal": ("point", "comma"),
}
_COUNTS = ("header", "frame_header", "frame_footer", "telemetry_top", "telemetry_bottom", "start")


@dataclass(frozen=True)
class ReadOptions:
    """Each field has a flag of the same name; docs/frames.md explains them."""

    size: tuple[int, int] | None = None  # width, height; without telemetry rows
    bits: int | None = None
    byte_order: str = "little"
    dtype: str | None = None
    header: int = 0  # bytes
    frame_header: int = 0
    frame_footer: int = 0
    telemetry_top: int = 0  # rows
    telemetry_bottom: int = 0
    align: str = "low"
    allow_partial: bool = False
    format: str | None = None
    frame_axis: str | None = None
    channel: str | None = None
    decimal: str | None = None
    start: int = 0  # --select START:STOP
    stop: int | None = None
    allow_float: bool = False  # pass fractions and negative values on, instead of refusing them
    packing: str | None = None
    signed: bool = False
    bias: int = 0
    trust_layout: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                raise InputError(f"{name} is {value!r}; it must be one of {', '.join(choices)}")
        for name in _COUNTS:
            if getattr(self, name) < 0:
                raise InputError(f"{name} is {getattr(self, name)}; it cannot be negative")
            if getattr(self, name) >= 1 << 60:
                raise InputError(f"{name} is {getattr(self, name)}, which no file reaches")
        if self.size is not None and min(self.size) < 1:
            raise InputError(f"--size {self.size[0]}x{self.size[1]} holds no pixels")
        if self.bits is not None and not 8 <= self.bits <= 16:
            raise InputError(f"--bits is {self.bits}; pixels have 8 to 16 bits")
        if self.packing and (self.dtype or self.align == "high"):
            raise InputError("--packing says what a pixel is; drop --dtype and --align")
        if abs(self.bias) > 1 << 32:
            raise InputError(f"--bias is {self.bias}; it must be within 2**32 of 0")
        if self.stop is not None and self.stop <= self.start:
            raise InputError(f"--select {self.start}:{self.stop} holds no frames")

    @property
    def telemetry_rows(self) -> int:
        return self.telemetry_top + self.telemetry_bottom
