"""A design: its top, its sources and how they are configured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fpnuc.errors import InputError

VHDL_SUFFIXES = (".vhd", ".vhdl")


@dataclass(frozen=True)
class Design:
    top: str
    sources: Sequence[Path]
    parameters: Mapping[str, int | str] = field(default_factory=dict)  # each as HDL text
    includes: Sequence[Path] = ()
    defines: Mapping[str, int | str] = field(default_factory=dict)

    @property
    def vhdl(self) -> list[Path]:
        return [path for path in self.sources if path.suffix.lower() in VHDL_SUFFIXES]

    @property
    def verilog(self) -> list[Path]:
        return [path for path in self.sources if path.suffix.lower() not in VHDL_SUFFIXES]

    @property
    def is_mixed(self) -> bool:
        return bool(self.vhdl and self.verilog)

    @property
    def is_vhdl(self) -> bool:
        if self.is_mixed:
            raise InputError("no simulator here takes VHDL and Verilog in one design")
        return bool(self.vhdl)

    def check_sources(self) -> None:
        for source in self.sources:
            if not source.is_file():
                raise InputError(f"{source}: no such file")

    def preprocessor_options(self) -> list[str]:
        folders = [*self.includes, *(source.parent for source in self.verilog)]
        includes = dict.fromkeys(f"-I{folder.absolute()}" for folder in folders)
        return [*includes, *(f"-D{name}={value}" for name, value in self.defines.items())]
