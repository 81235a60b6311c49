"""The order in which explanations are tried."""

from collections.abc import Sequence

from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.endings import find_bypass, find_clamp_fault
from fpnuc.vectors.diagnosis.layout import find_repair
from fpnuc.vectors.diagnosis.patterns import clues, find_region
from fpnuc.vectors.diagnosis.search import Search
from fpnuc.vectors.diagnosis.skew import find_skew
from fpnuc.vectors.diagnosis.wording import causes_of
from fpnuc.vectors.leniency import bad_pixels
from fpnuc.vectors.vector_set import VectorSet

# Fewer words could be fitted by chance.
_LEAST_KNOWN = 64  # for any but the usual mistakes
_LEAST_FOR_PAIRS = 4  # wrong ones


def find_causes(vectors: VectorSet, output: Comparison, taps: Sequence[Comparison]) -> list[Cause]:
    """Every cause found. A mistake is named only if it gives each known word exactly."""
    causes = _unknowns(output)
    if output.judged == output.unknown:
        return causes
    repair, rest = (output.differing and find_repair(output)) or (None, output)
    found: list[Cause] = []
    # Words that are back in their places need no other cause; words that were changed back may.
    if any(stage.differing for stage in (output, *taps)) and not (repair and repair.moves):
        found = _arithmetic(vectors, [output, *taps], thorough=not repair)
    if repair and not found:
        found = [repair.cause]
        if rest.differing:
            found += _arithmetic(vectors, [rest]) or [_unexplained(vectors, rest, "the rest")]
        if repair.whole:
            return causes + found
    elif not found and (output.differing or any(tap.mismatches for tap in taps)):
        found = [_unexplained(vectors, output, "it")]
    return causes + found + _length(output)


def _arithmetic(
    vectors: VectorSet, stages: Sequence[Comparison], thorough: bool = True
) -> list[Cause]:
    output, search = stages[0], Search(vectors, stages)
    # Any data path can be edited into one that puts out a constant, which explains nothing.
    if output.differing > output.judged // 2 and output.errors.ones | output.errors.zeros == -1:
        return []
    if bypass := find_bypass(vectors, output):
        return [bypass]
    thorough &= output.judged - output.unknown >= _LEAST_KNOWN
    if matches := search.singles(thorough):
        return causes_of(search, matches)
    if search.evidence.differing < _LEAST_FOR_PAIRS:
        return []
    if (
        cause := find_skew(search.evidence, search.path)
        if search.path
        else find_clamp_fault(vectors, output)
    ):
        return [cause]
    return causes_of(search, matches) if thorough and (matches := search.pairs()) else []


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
