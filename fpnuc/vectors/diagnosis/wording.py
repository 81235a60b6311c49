"""What a search found, in the user's terms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fpnuc.datapath.misses.listing import Proposal
from fpnuc.errors import InputError
from fpnuc.vectors.diagnosis.cause import Cause, set_flags
from fpnuc.vectors.diagnosis.edits import Edited
from fpnuc.vectors.diagnosis.search import Match, Search
from fpnuc.vectors.diagnosis.settings import Changes, key_cause

# The kinds of near miss that the diagnosis knows under another name.
_KINDS = {
    "clamp": "overflow",
    "width": "overflow",
    "unsigned": "signedness",
    "constant": "parameter",
    "border": "window",
    "division": "rounding",
}


def causes_of(search: Search, matches: Sequence[Match]) -> list[Cause]:
    """One cause for each change of the best match; then how to set it, and what else matches."""
    best, *others = matches
    vectors = search.evidence.vectors
    causes = [_key(search, key, value) for key, value in best.guess.settings.items()]
    lines = search.path.text if search.path else ""
    if causes and not best.guess.edits:
        causes[-1] = replace(
            causes[-1], text=causes[-1].text + _changed(lines, best.datapath or "")
        )
    for index, edited in enumerate(best.guess.edits, 1):
        before = edited.source.path.text if index == 1 and best.guess.settings else lines
        lines = best.datapath or "" if index == len(best.guess.edits) else edited.text
        where = f"{vectors.method}, line {edited.proposal.line}"
        text = f"{where}: {_told(edited)}{_changed(before, lines)}"
        causes.append(Cause(_kind(edited.proposal), text))
    causes[0] = replace(causes[0], datapath=best.datapath)
    if settings := _settings(search, best):
        causes.append(Cause("settings", f"the model matches with {set_flags(settings)}", settings))
    size = len(best.guess.settings) + len(best.guess.edits)
    equals = (m for m in others if len(m.guess.settings) + len(m.guess.edits) <= size)
    if also := list(dict.fromkeys(" with ".join(_briefly(match)) for match in equals)):
        causes.append(Cause("settings", f"on this set, so does: {'; or '.join(also)}"))
    if search.evidence.differing == 1:
        causes.append(Cause("settings", "only one word shows this; check it on another --seed"))
    return causes


def _key(search: Search, key: str, value: object) -> Cause:
    cause = key_cause(search.evidence.vectors.profile, key, value)
    low, high = search.settings.ranges.get(key, (0, 0))
    if low == high or search.settings.score({key: low}) != search.settings.score({key: value}):
        return cause
    return replace(cause, text=f"{cause.text} (or any from about {low} to {high})")


def _told(edited: Edited) -> str:
    low, high = edited.between
    return edited.proposal.text + f" (or any from about {low} to {high})" * (low < high)


def _briefly(match: Match) -> Iterator[str]:
    if match.guess.settings:
        yield set_flags(match.guess.settings)
    yield from (f"line {e.proposal.line}: {e.proposal.text}" for e in match.guess.edits)


def _settings(search: Search, match: Match) -> Changes:
    """All that it changes as keys of the profile; nothing if that cannot be done."""
    settings = dict(match.guess.settings)
    for edited in match.guess.edits:
        if not edited.proposal.constants:
            return {}
        settings |= edited.proposal.constants
    if not match.guess.edits or search.evidence.vectors.carries_datapath:
        return settings
    try:  # a block's key may change more than the constant of its name
        return settings if search.definition(settings).text == match.datapath else {}
    except InputError:
        return {}


def _kind(proposal: Proposal) -> str:
    if proposal.kind == "sign" and "signed" in proposal.text:
        return "signedness"
    return _KINDS.get(proposal.kind, proposal.kind)


def _changed(before: str, after: str) -> str:
    """The lines that differ, if they are few."""
    old, new = ([line.partition("#")[0].strip() for line in t.split("\n")] for t in (before, after))
    pairs = [(a, b) for a, b in zip(old, new, strict=False) if a != b]
    if len(old) != len(new) or len(pairs) > 4:
        return ""
    return "".join(f"\n    the set:  {a}\n    the port: {b}" for a, b in pairs)
