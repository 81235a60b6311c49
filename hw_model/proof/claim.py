"""What is to be proven, and how that came out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fpnuc.profile import Profile
from hw_model.simulators.design import Design

USUAL_SIZE = 16, 12


@dataclass(frozen=True)
class Claim:
    """That `design`, wired as the file `ports` says, gives the output of `method`."""

    method: str
    profile: Profile
    design: Design
    ports: Path
    size: tuple[int, int] | None = None
    assumed: Sequence[str] = ()  # conditions on a pixel, in the data path's language


@dataclass(frozen=True)
class Outcome:
    result: str  # proof, counterexample or undecided
    reason: str = ""
    latencies: Mapping[str, int] = field(default_factory=dict)  # of each output that is proven
    assumptions: Sequence[str] = ()
    left_out: Sequence[str] = ()
    example: Mapping[str, Any] | None = None  # an output that differs, and its inputs
    folder: Path | None = None
    simulated: bool = False  # a simulator agrees with the proof, on random pixels
    seconds: float = 0  # without Yosys's
