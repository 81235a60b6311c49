"""The order in which explanations are tried."""

from collections.abc import Sequence

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.faults import find_fault
from fpnuc.vectors.diagnosis.layout import find_repair
from fpnuc.vectors.diagnosis.patterns import clues, find_region
from fpnuc.vectors.diagnosis.settings import SettingsSearch, settings_causes
from fpnuc.vectors.vector_set import VectorSet

_LEAST_EVIDENCE = 2  # some setting or other flips any one last bit


def diagnose(vectors: VectorSet, output: Comparison, taps: Sequence[Comparison]) -> list[Cause]:
    """Every cause found. A mistake is named only if it gives each known word exactly."""
    causes = _unknowns(output)
    if not output.known.any():
        return causes
    accounted = False
    if (output.wrong & output.known).any() or any(tap.mismatches for tap in taps):
        found = _arithmetic(vectors, output.expected, output.got, output.known, taps)
        if not found and output.mismatches and (repaired := find_repair(output)):
            repair, values, known = repaired
            accounted, found = repair.whole, [repair.cause]
            if (known & (values != output.expected)).any():
                rest = _arithmetic(vectors, output.expected, values, known, ())
                found += rest or _unexplained(vectors, output.expected, values, known, "the rest")
        causes += found or _unexplained(vectors, output.expected, output.got, output.known, "it")
    return causes + ([] if accounted else _length(output))


def _arithmetic(
    vectors: VectorSet, expected: Array, values: Array, known: Array, taps: Sequence[Comparison]
) -> list[Cause]:
    evidence = {"expected": (values, known)} | {tap.name: (tap.got, tap.known) for tap in taps}
    wrong = np.count_nonzero(known & (values != expected))
    if wrong + sum(tap.mismatches for tap in taps) < _LEAST_EVIDENCE:
        return []
    if matches := SettingsSearch(vectors, evidence).matches():
        return settings_causes(vectors.profile, matches)
    fault = find_fault(vectors, values, known) if wrong else None
    return [fault] if fault else []


def _unexplained(
    vectors: VectorSet, expected: Array, values: Array, known: Array, what: str
) -> list[Cause]:
    wrong, table = known & (values != expected), vectors.table()
    text = f"none of the usual mistakes explains {what}"
    if not wrong.any():
        return [Cause("unexplained", text)]
    if region := find_region(wrong, table.bad if table else None):
        return [region]
    found = clues(wrong, values, expected, vectors.profile.bits)
    return [Cause("unexplained", f"{text}: {'; '.join(found)}")]


def _unknowns(output: Comparison) -> list[Cause]:
    if not (count := int(np.count_nonzero(output.unknown))):
        return []
    text = (
        f"unknown values: X, Z or no value in {plural(count, 'pixel')}, first at "
        f"{output.where(int(output.unknown.argmax()))}; look for a register without a reset, "
        "an input left open, or a memory read before it is written"
    )
    return [Cause("unknown", text)]


def _length(output: Comparison) -> list[Cause]:
    if output.missing:
        text = f"short dump: it ends before {output.where(output.compared)}"
        if not output.mismatches:
            text += ", and is right until then; let the pipeline drain, and close the file"
        return [Cause("short", text)]
    if output.extra:
        return [Cause("long", f"long dump: {plural(output.extra, 'pixel')} after the last frame")]
    return []
