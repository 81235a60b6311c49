"""Bit-accurate fixed-point reference for infrared non-uniformity correction."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fpnuc.bands import set_threads
    from fpnuc.errors import FpnucWarning, InputError, OperationFailed
    from fpnuc.files.frames import open_clip
    from fpnuc.fixed.format import Format
    from fpnuc.methods import create, make_profile
    from fpnuc.model import Model
    from fpnuc.profile import Profile
    from fpnuc.table import Table

__version__ = "1.1.0"
__all__ = [
    "Format",
    "FpnucWarning",
    "InputError",
    "Model",
    "OperationFailed",
    "Profile",
    "Table",
    "create",
    "make_profile",
    "open_clip",
    "set_threads",
]

# Imported on first use, so that `fpnuc --help` loads neither numpy nor numba.
_MODULES = {
    "Format": "fixed.format",
    "FpnucWarning": "errors",
    "InputError": "errors",
    "Model": "model",
    "OperationFailed": "errors",
    "Profile": "profile",
    "Table": "table",
    "create": "methods",
    "make_profile": "methods",
    "open_clip": "files.frames",
    "set_threads": "bands",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'fpnuc' has no attribute {name!r}")
    return getattr(import_module(f"fpnuc.{_MODULES[name]}"), name)
