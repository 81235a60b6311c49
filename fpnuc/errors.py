"""What fpnuc raises and warns of, and the helpers that word it."""

import difflib
import warnings
from collections.abc import Iterable
from importlib import import_module
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file or setting and the cause. Commands exit with 2."""


class OperationFailed(RuntimeError):
    """Good input, but a mismatch or a failed transfer. Commands exit with 1."""


class OutOfRange(Exception):
    """From the `_step` of a model that `checks_range`, before its state has changed."""


class FpnucWarning(UserWarning):
    """The work went on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, FpnucWarning, stacklevel=3)


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known one, or else all of them."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}"


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module}, which comes with fpnuc's '{extra}' extra: "
            f"run pip install '.[{extra}]' in the fpnuc folder"
        ) from error
