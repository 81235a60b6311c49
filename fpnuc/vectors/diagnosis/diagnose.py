"""The order in which explanations are tried."""

from collections.abc import Sequence

from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.faults import find_fault
from fpnuc.vectors.diagnosis.layout import find_repair
from fpnuc.vectors.diagnosis.patterns import clues, find_region
from fpnuc.vectors.diagnosis.settings import SettingsSearch, settings_causes
from fpnuc.vectors.leniency import bad_pixels
from fpnuc.vectors.vector_set import VectorSet

_LEAST_EVIDENCE = 2  # some setting or other flips any one last bit


def find_causes(vectors: VectorSet, output: Comparison, taps: Sequence[Comparison]) -> list[Cause]:
    """Every cause found. A mistake is named only if it gives each known word exactly."""
    causes = _unknowns(output)
    if output.judged == output.unknown:
        return causes
    accounted = False
    if output.differing or any(tap.mismatches for tap in taps):
        found = _arithmetic(vectors, output, taps)
        if not found and output.mismatches and (repaired := find_repair(output)):
            repair, rest = repaired
            accounted, found = repair.whole, [repair.cause]
            if rest.differing:
                found += _arithmetic(vectors, rest, ()) or [_unexplained(vectors, rest, "the rest")]
        causes += found or [_unexplained(vectors, output, "it")]
    return causes + ([] if accounted else _length(output))


def _arithmetic(vectors: VectorSet, output: Comparison, taps: Sequence[Comparison]) -> list[Cause]:
    if (
        vectors.carries_datapath
        or sum(stage.differing for stage in (output, *taps)) < _LEAST_EVIDENCE
    ):
        return []
    if matches := SettingsSearch(vectors, [output, *taps]).matches():
        return settings_causes(vectors.profile, matches)
    small = output.differing and output.size < 1 << 20
    fault = find_fault(vectors, *output.got(slice(None))) if small else None
    return [fault] if fault else []


def _unexplained(vectors: VectorSet, seen: Comparison, what: str) -> Cause:
    text = f"none of the usual mistakes explains {what}"
    if not seen.differing:
        return Cause("unexplained", text)
    region = find_region(seen, bad_pixels(vectors))
    return region or Cause("unexplained", f"{text}: {'; '.join(clues(seen))}")


def _unknowns(output: Comparison) -> list[Cause]:
    if not (count := output.unknown):
        return []
    text = (
        f"unknown values: X, Z or no value in {plural(count, 'pixel')}, first at "
        f"{output.where(output.first_unknown)}; look for a register without a reset, "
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
