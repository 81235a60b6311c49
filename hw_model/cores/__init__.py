"""The reference cores by method."""

from importlib import import_module
from typing import cast

from fpnuc.errors import InputError
from hw_model.cores.core import Core

# Each is the class of the same name in the module of the same name.
CORES = ("apply", "highpass", "cs", "lcs", "gcs", "adaptive", "defects", "destripe", "camera")


def find_core(method: str) -> Core:
    if method not in CORES:
        raise InputError(f"there is no reference RTL for {method}; there is for {', '.join(CORES)}")
    return cast(Core, getattr(import_module(f"hw_model.cores.{method}"), method.capitalize())())
