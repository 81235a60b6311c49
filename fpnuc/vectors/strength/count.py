"""A set's strength in numbers, as its manifest keeps them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Count:
    near_misses: int
    missed: int
    harmless: int
    sampled: int | None = None  # the pixels of each frame that were judged, if not all

    @classmethod
    def from_summary(cls, entry: Any) -> "Count | None":
        """None for anything but what `summary` wrote, so that it is measured anew."""
        keys = "near_misses", "missed", "harmless"
        if not isinstance(entry, dict) or any(type(entry.get(key)) is not int for key in keys):
            return None
        sampled = entry.get("sampled")
        numbers = {key: entry[key] for key in keys}
        count = cls(**numbers, sampled=sampled if type(sampled) is int else None)
        return count if count.summary() == entry else None

    @property
    def caught(self) -> int:
        return self.near_misses - self.missed - self.harmless

    def summary(self) -> dict[str, int | None]:
        return vars(self) | {"caught": self.caught}

    def line(self, pointer: bool = True) -> str:
        text = f"strength: the set catches {self.caught} of {self.near_misses} near misses"
        text += f", on {self.sampled} pixels of each frame" if self.sampled else ""
        text += f"; {self.harmless} proven harmless" if self.harmless else ""
        if self.missed:
            text += f"; {self.missed} not caught" + " (see `fpnuc vectors strength`)" * pointer
        return text
