"""One finding of a diagnosis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Cause:
    kind: str  # docs/diagnosis.md lists them
    text: str
    settings: Mapping[str, Any] = field(default_factory=dict)  # which make the model match
    datapath: str | None = None  # the text of a data path that matches


def set_flags(settings: Mapping[str, Any]) -> str:
    values = (str(v).lower() if isinstance(v, bool) else v for v in settings.values())
    return " ".join(f"--set {key}={value}" for key, value in zip(settings, values, strict=True))
