"""The keys of the profile under which the model gives the port's bits."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from fpnuc.errors import InputError
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS
from fpnuc.methods import create
from fpnuc.profile import Profile
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.diagnosis.cause import Cause, set_flags
from fpnuc.vectors.vector_set import VectorSet

Changes = dict[str, Any]
Reach = tuple[int, int]  # the first frame that differs, and minus the number of its words that do

_DEPTH = 4
_BEAM = 3
# These would change the table's words or the streams' sizes, which the port was given.
_FIXED = ("bits", "scan", "gain_bits", "gain_frac", "offset_bits", "offset_frac")
_SITES = {
    "rounding": "every site",
    "output_rounding": "the output",
    "product_rounding": "the product raw * gain, before the offset is added,",
    "state_rounding": "the state",
    "gain_rounding": "the gain",
}


class SettingsSearch:
    """Runs the model under other settings. Each run stops at its first wrong frame."""

    def __init__(self, vectors: VectorSet, evidence: Sequence[Comparison]) -> None:
        self._vectors, self._evidence = vectors, evidence
        self._table = vectors.table()
        self._perfect = (vectors.frames, 0)
        self._reaches: dict[frozenset[tuple[str, Any]], Reach] = {}

    def matches(self) -> list[Changes]:
        """The changes that explain every known word, the fewest first."""
        if self._reach({}) == self._perfect:
            return []
        every = list(_alternatives(self._vectors.profile))
        rules = [(key, value) for key, value in every if key in _SITES or key == "overflow"]
        return self._climb(rules) or self._climb(every) or self._combine()

    def _climb(self, steps: list[tuple[str, Any]]) -> list[Changes]:
        """Change one key at a time, and keep the changes that put off the first mismatch."""
        beam: list[Changes] = [{}]
        for _ in range(_DEPTH):
            better = [
                trial
                for changes in beam
                for trial in (changes | {key: value} for key, value in steps)
                if self._reach(trial) > self._reach(changes)
            ]
            if found := self._matching(better):
                return found
            # One trial for each reach, so that equivalent roundings do not fill the beam.
            distinct = {self._reach(trial): trial for trial in reversed(better)}
            beam = [distinct[reach] for reach in sorted(distinct, reverse=True)[:_BEAM]]
        return []

    def _combine(self) -> list[Changes]:
        """Every rule at every site, for mistakes that hide each other."""
        profile = self._vectors.profile
        sites = [
            site for site in ("output", "state", "gain") if hasattr(profile, f"{site}_rounding")
        ]
        now = {f"{site}_rounding": profile.rounding_of(site) for site in sites}
        now["overflow"] = profile.overflow
        return self._matching(
            {key: rule for key, rule in zip(now, rules, strict=True) if rule != now[key]}
            for rules in product(*[ROUNDINGS] * len(sites), OVERFLOWS)
        )

    def _matching(self, trials: Iterable[Changes]) -> list[Changes]:
        found: list[Changes] = []
        for trial in trials:
            if self._reach(trial) == self._perfect and trial not in found:
                found.append(trial)
        return sorted(found, key=len)

    def _reach(self, changes: Changes) -> Reach:
        key = frozenset(changes.items())
        if key not in self._reaches:
            self._reaches[key] = self._run(changes)
        return self._reaches[key]

    def _run(self, changes: Changes) -> Reach:
        vectors = self._vectors
        try:
            model = create(
                vectors.method,
                width=vectors.width,
                height=vectors.height,
                table=self._table,
                profile=vectors.profile,
                **changes,
            )
        except InputError:
            return -1, 0
        if not {stage.name for stage in self._evidence} <= {"expected", *model.tap_formats}:
            return -1, 0
        seen = zip(*(stage.planes() for stage in self._evidence), strict=True)
        for index, (frame, got) in enumerate(zip(vectors.planes("input"), seen, strict=True)):
            planes = {"expected": model.process(frame)}
            planes |= model.taps() if len(self._evidence) > 1 else {}
            wrong = sum(
                int(np.count_nonzero((planes[stage.name] != values) & known))
                for stage, (values, known) in zip(self._evidence, got, strict=True)
            )
            if wrong:
                return index, -wrong
        return self._perfect


def _alternatives(profile: Profile) -> Iterator[tuple[str, Any]]:
    # `rounding` comes last, so that a match at one site is named before a match at all.
    for key, spec in sorted(profile.settings().items(), key=lambda item: item[0] == "rounding"):
        now = getattr(profile, key)
        values: list[Any] = []
        if spec.choices:
            values = list(spec.choices)
        elif spec.kind is bool:
            values = [not now]
        elif spec.word_length:
            values = list(range(int(spec.low or 0), int(spec.high or now) + 1))
        elif spec.kind is int and now is not None:
            values = [now - 1, now + 1, now // 2, now * 2, 0]
        yield from ((key, value) for value in values if value != now and key not in _FIXED)


def settings_causes(profile: Profile, matches: list[Changes]) -> list[Cause]:
    """One cause for each key of the best match, then the flags that make the model match."""
    best, *others = matches
    causes = [_cause(profile, key, value) for key, value in best.items()]
    causes.append(Cause("settings", f"the model matches with {set_flags(best)}", best))
    if flags := [set_flags(other) for other in others if len(other) <= len(best)]:
        causes.append(Cause("settings", f"on this set, so does: {', or '.join(flags[:6])}"))
    return causes


def _cause(profile: Profile, key: str, value: Any) -> Cause:
    now = getattr(profile, key)
    if key.endswith("rounding"):
        site = _SITES.get(key, key.removesuffix("_rounding"))
        text = f"rounding: {site} is rounded by {value}; the set has {now or profile.rounding}"
        return Cause("rounding", text)
    if key == "overflow":
        does = "wraps, and should saturate" if value == "wrap" else "saturates, and should wrap"
        return Cause("overflow", f"overflow: the output {does}")
    about = profile.settings()[key].about
    return Cause("parameter", f"{key} ({about}) is {value}; the set has {now}")
