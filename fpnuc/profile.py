"""A profile: every width, rounding, overflow rule and parameter that decides the bits."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from fpnuc.errors import InputError, nearest
from fpnuc.files.atomic import write_text
from fpnuc.files.profile_file import profile_text
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS, Format
from fpnuc.settings import AUTO, Setting, setting


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The keys that all methods share. Each method's subclass adds its own."""

    bits: int = setting(14, "bits of a pixel", low=8, high=16)
    rounding: str = setting(
        "half_up", "rounding wherever no other key names one", choices=ROUNDINGS
    )
    output_rounding: str | None = setting(None, "rounding of the output pixel", choices=ROUNDINGS)
    product_rounding: str = setting(
        "none",
        "rounding of raw * gain to the offset's fraction bits, before the sum",
        choices=("none", *ROUNDINGS),
    )
    overflow: str = setting("saturate", "an output outside the pixel range", choices=OVERFLOWS)
    gain_bits: int = setting(16, "bits of the unsigned gain", low=2, high=24, word_length=True)
    gain_frac: int = setting(14, "fraction bits of the gain", low=0, high=23, word_length=True)
    offset_bits: int = setting(24, "bits of the signed offset", low=2, high=32, word_length=True)
    offset_frac: int | None = setting(
        None, "fraction bits of the offset; auto: what the word has spare", low=0, high=23
    )
    bad_pixels: str = setting(
        "replace", "what a bad pixel gives", choices=("replace", "zero", "keep")
    )
    scan: str = setting(
        "none",
        "a scanning sensor, with one detector for each row or column",
        choices=("none", "rows", "columns"),
    )

    def __post_init__(self) -> None:
        for key, spec in self.settings().items():
            object.__setattr__(self, key, spec.check(key, getattr(self, key)))
        self.check()

    def check(self) -> None:
        """Refuse keys that do not fit together. A subclass adds the limits of its own words."""
        if self.gain_frac >= self.gain_bits:
            raise InputError(
                f"gain_frac={self.gain_frac} leaves gain_bits={self.gain_bits} no whole bit"
            )
        if self.offset_format.frac >= self.offset_bits:
            raise InputError(
                f"offset_frac={self.offset_frac} leaves offset_bits={self.offset_bits} no sign bit"
            )

    @cached_property
    def pixel_format(self) -> Format:
        return Format(False, self.bits)

    @cached_property
    def gain_format(self) -> Format:
        return Format(False, self.gain_bits, self.gain_frac)

    @property
    def offset_format(self) -> Format:
        """By default wide enough to cancel the largest gain on the largest pixel."""
        spare = self.offset_bits - 1 - self.bits - (self.gain_bits - self.gain_frac)
        frac = min(max(spare, 0), self.gain_frac) if self.offset_frac is None else self.offset_frac
        return Format(True, self.offset_bits, frac)

    def rounding_of(self, site: str) -> str:
        """The rule in force at a site such as "output": its own key, or else `rounding`."""
        return str(getattr(self, f"{site}_rounding") or self.rounding)

    @property
    def shared(self) -> "Profile":
        """This profile without its method's own keys, as a table stores it."""
        return Profile(**{key: getattr(self, key) for key in Profile.settings() if key != "scan"})

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        return {field.name: field.metadata["setting"] for field in dataclasses.fields(cls)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        known = cls.settings()
        for key in values:
            if key not in known:
                raise InputError(f"unknown key '{key}'; {nearest(key, known)}")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        values = ((key, getattr(self, key)) for key in self.settings())
        return {key: AUTO if value is None else value for key, value in values}

    def replace(self, **changes: Any) -> Self:
        return self.from_dict(self.to_dict() | changes)

    def to_toml(self, method: str | None = None) -> str:
        return profile_text(self.to_dict(), self.settings(), method)

    def save(self, path: str | Path, method: str | None = None) -> None:
        """Write every key as TOML. `method` becomes the default for commands given this file."""
        write_text(path, self.to_toml(method))
