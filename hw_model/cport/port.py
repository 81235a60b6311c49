"""What describes a block's C port, and the ports by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias, cast

from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from fpnuc.methods import find_method

C_FOLDER = Path(__file__).resolve().parent.parent / "c"

# In fpnuc_profile.h a number becomes FPNUC_NAME, and so does a choice such as "half_up". A format
# becomes the type fpnuc_name_t, with FPNUC_NAME_BITS, _FRAC, _MIN, _MAX and _ONE.
Constants: TypeAlias = dict[str, int | str | Format]


@dataclass(frozen=True)
class Port:
    """Block X has the type fpnuc_X, with fpnuc_X_reset(block) and fpnuc_X_frame(block, raw, out).

    `out` may be `raw`, and reset must set everything that is read later.
    """

    modules: tuple[str, ...]  # M is fpnuc_M.h, with fpnuc_M.c if there is one
    constants: Callable[[Any, int, int], Constants]  # of the profile, the width and the height
    taps: Mapping[str, str] = field(default_factory=dict)  # members not named as their tap is
    table: str | None = None  # the fpnuc_table member, in a block that takes a table

    def files(self) -> list[Path]:
        """Every port comes with `apply`, which a camera puts in front of it."""
        modules = dict.fromkeys(("fixed", "apply", *self.modules))
        paths = (C_FOLDER / f"fpnuc_{name}{end}" for name in modules for end in (".h", ".c"))
        return [path for path in paths if path.suffix == ".h" or path.exists()]


PORTS = {
    "apply": "classic:APPLY",
    "adaptive": "adaptive:ADAPTIVE",
    "defects": "camera:DEFECTS",
    "destripe": "camera:DESTRIPE",
    "camera": "camera:CAMERA",
    "highpass": "classic:HIGHPASS",
    "cs": "classic:CS",
    "lcs": "classic:LCS",
    "gcs": "classic:GCS",
}


def find_port(method: str) -> Port:
    find_method(method)
    if method not in PORTS:
        raise InputError(f"{method} has no C port; these have one: {', '.join(PORTS)}")
    module, name = PORTS[method].split(":")
    return cast(Port, getattr(import_module(f"hw_model.cport.{module}"), name))
