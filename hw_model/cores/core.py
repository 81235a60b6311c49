"""What the benches, lint and synthesis need to know of a core."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from fpnuc.errors import InputError
from fpnuc.fixed.format import ROUNDINGS
from fpnuc.profile import Profile

RTL = Path(__file__).parents[1] / "rtl"
BENCH = Path(__file__).parent / "lcs_bench"
SPARE = "spare"  # a field that the core ignores, so that memory need not hold it


@dataclass(frozen=True)
class Memory:
    """A word for each pixel, streamed in raster order once a frame.

    state: read on s_NAME_t* and written on m_NAME_t*. table: only read, and filled from the
    vector set's table_FIELD streams. unused: the ports of a state that this profile does not have.
    """

    name: str
    fields: dict[str, int]  # bits of each, lowest first; one that is named as a tap is compared
    kind: Literal["state", "table", "unused"] = "state"

    @property
    def bits(self) -> int:
        return sum(self.fields.values())

    @property
    def stored_bits(self) -> int:
        return 0 if self.kind == "unused" else self.bits - self.fields.get(SPARE, 0)


class Core(ABC):
    top: str
    # A module in lcs_bench/ that wraps the core with its memories, where `memories` cannot say it.
    harness: str | None = None

    @abstractmethod
    def parameters(self, profile: Any, width: int, height: int) -> dict[str, int]:
        """The top's parameters. A profile that it cannot build is `refused`."""

    @abstractmethod
    def memories(self, profile: Any) -> list[Memory]: ...

    def sideband(self, profile: Any) -> dict[str, int]:
        """The taps on m_axis_taps and their bits, lowest first. If none, there is no such port."""
        return {}

    def patience(self, profile: Any, width: int, height: int) -> int:
        """After this many clocks without a pixel in or out, the core hangs."""
        return 16 * width + 4096

    def state_bits(self, profile: Any) -> int:
        return sum(memory.stored_bits for memory in self.memories(profile))

    def traffic_bits(self, profile: Any) -> float:
        """Bits read and written in external memory for each pixel of a frame."""
        return sum(m.stored_bits * (2 if m.kind == "state" else 1) for m in self.memories(profile))

    def refused(self, profile: Profile, key: str, why: str) -> InputError:
        return InputError(f"{self.top} cannot be built with {key}={profile.to_dict()[key]}: {why}")

    def checked_parameters(self, profile: Profile, width: int, height: int) -> dict[str, int]:
        if profile.scan != "none" and self.top != "fpnuc_apply":
            raise self.refused(profile, "scan", "use scan=none, and frames one line high")
        return {name: int(value) for name, value in self.parameters(profile, width, height).items()}


def module_files(text: str, folders: list[Path]) -> list[Path]:
    """The files of the modules that `text` names, and of those that they name; packages first."""
    known = {path.stem: path for folder in folders for path in folder.rglob("fpnuc_*.sv")}
    found: dict[str, Path] = {}
    texts = [text]
    while texts:
        for name in re.findall(r"\bfpnuc_\w+", re.sub(r"//.*", "", texts.pop())):
            if name in known and name not in found:
                found[name] = known[name]
                texts.append(known[name].read_text(encoding="utf-8"))
    return sorted(found.values(), key=lambda path: (not path.stem.endswith("_pkg"), path.name))


def field_places(fields: dict[str, int]) -> dict[str, str]:
    """Each field's bits as a port map has them, such as "15:0". The first is the lowest."""
    places, low = {}, 0
    for name, bits in fields.items():
        places[name], low = f"{low + bits - 1}:{low}", low + bits
    return places


def literal(value: int) -> str:
    return str(value) if value < 1 << 31 else f"64'd{value}"


def parameter_list(parameters: dict[str, int]) -> str:
    return ",\n".join(f"    .{name}({literal(value)})" for name, value in parameters.items())


def rule(profile: Profile, site: str) -> int:
    """The RULE of fpnuc_round at a site such as "output"."""
    return ROUNDINGS.index(profile.rounding_of(site))


def pixel_parameters(profile: Profile, width: int, height: int) -> dict[str, int]:
    return {
        "WIDTH": width,
        "HEIGHT": height,
        "BITS": profile.bits,
        "OUTPUT_RULE": rule(profile, "output"),
        "WRAP": profile.overflow == "wrap",
    }
