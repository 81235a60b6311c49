"""Runs methods on one clip, as `fpnuc correct` would, and ranks what they make of its end."""

from __future__ import annotations

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fpnuc.analysis import metrics
from fpnuc.analysis.compare_blind import Disagreement
from fpnuc.arrays import Array
from fpnuc.clip import Clip
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.model import Model

UNCORRECTED = "uncorrected"
_MOST_SCORED = metrics.scored_frames(1 << 30)


@dataclass(frozen=True)
class Entry:
    """One method's result. A method that refused the clip has its reason, and no measures."""

    method: str
    measures: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    refused: str = ""


@dataclass(frozen=True)
class Ranking:
    entries: list[Entry]  # best first, then those that refused
    ranked_by: str | None  # None if there is neither a truth nor motion to judge by
    frames: int
    scored: int  # how many of the last frames were measured


def compare(
    clip: Clip,
    makers: Mapping[str, Callable[[], Model[Any]]],
    truth: Clip | None = None,
    advance: Callable[[int], Any] = lambda _: None,
) -> Ranking:
    """Rank the model that each of `makers` makes, and the uncorrected clip among them."""
    raw, count = _end(clip)
    measure, ranked_by = _blind(raw) if truth is None else _against(truth, clip, count)
    entries = [Entry(UNCORRECTED, measure(raw))]
    for method, make in makers.items():
        try:
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always", FpnucWarning)
                start = time.perf_counter()
                model = make()
                corrected = corrected_end(model, clip)
                seconds = time.perf_counter() - start
        except InputError as error:
            entries.append(Entry(method, refused=str(error)))
        else:
            said = [str(each.message) for each in warned if each.category is FpnucWarning]
            notes = list(dict.fromkeys([*model.notes, *said]))
            entries.append(Entry(method, measure(corrected), seconds, notes))
        advance(1)
    entries.sort(key=lambda entry: (bool(entry.refused), entry.measures.get(ranked_by or "", 0)))
    return Ranking(entries, ranked_by, count, len(raw))


def corrected_end(model: Model[Any], clip: Clip) -> Array:
    """The frames that are scored, as `fpnuc correct` would write them."""
    if model.whole_clip:
        model.estimate(clip)
    return _end(frame for chunk in clip.chunks() for frame in model.process(chunk))[0]


def _end(frames: Iterable[Array]) -> tuple[Array, int]:
    """The scored frames, and the number of all."""
    last: deque[Array] = deque(maxlen=_MOST_SCORED)
    count = 0
    for frame in frames:
        last.append(frame.copy())
        count += 1
    return np.stack(list(last)[-metrics.scored_frames(count) :]), count


Measure = Callable[[Array], dict[str, float]]


def _against(truth: Clip, clip: Clip, count: int) -> tuple[Measure, str]:
    true, true_count = _end(truth)
    if (true_count, truth.width, truth.height) != (count, clip.width, clip.height):
        raise InputError(
            f"{truth.name}: has {true_count} frames of {truth.width}x{truth.height}, "
            f"but {clip.name} has {count} of {clip.width}x{clip.height}"
        )
    if not np.isfinite(true).all():
        raise InputError(f"{truth.name}: holds NaN or infinite values")

    def measure(frames: Array) -> dict[str, float]:
        each = [metrics.score(seen, frame) for seen, frame in zip(frames, true, strict=True)]
        return {
            "score": math.sqrt(np.mean(np.square(each))),
            "rmse": metrics.rmse(frames, true),
            "snr": metrics.snr(frames, true),
            "q_index": metrics.q_index(frames, true),
            "roughness": metrics.roughness(frames),
        }

    return measure, "score"


def _blind(raw: Array) -> tuple[Measure, str | None]:
    disagreement = Disagreement(list(raw))

    def measure(frames: Array) -> dict[str, float]:
        judged = {"disagreement": disagreement(list(frames))} if disagreement.possible else {}
        return judged | {"roughness": metrics.roughness(frames)}

    return measure, "disagreement" if disagreement.possible else None
