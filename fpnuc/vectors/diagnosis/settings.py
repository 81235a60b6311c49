"""The keys of the profile under which the model gives the port's bits."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any

from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS
from fpnuc.profile import Profile
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.evidence import PERFECT, Score
from fpnuc.vectors.diagnosis.values import best_value

Changes = dict[str, Any]

_DEPTH = 4
_BEAM = 2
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
    """Each method gives the changes that score better than none."""

    def __init__(self, profile: Profile, score: Callable[[Changes], Score]) -> None:
        self._profile, self._scorer = profile, score
        self._scores: dict[frozenset[tuple[str, Any]], Score] = {}
        self._steps = list(_alternatives(profile))
        self.ranges: dict[str, tuple[float, float]] = {}  # of the values that do equally well

    def score(self, changes: Changes) -> Score:
        if (key := frozenset(changes.items())) not in self._scores:
            self._scores[key] = self._scorer(changes)
        return self._scores[key]

    def _better(self, trials: Iterable[Changes], than: Changes) -> list[Changes]:
        return [trial for trial in trials if self.score(trial) > self.score(than)]

    def singles(self) -> list[Changes]:
        return self._better(({k: v} for k, v in self._steps if not self._is_width(k)), {})

    def widths(self) -> list[Changes]:
        """The best of each key, since all that are wide enough tend to do alike."""
        better = self._better(({k: v} for k, v in self._steps if self._is_width(k)), {})
        return list({next(iter(c)): c for c in sorted(better, key=self.score)}.values())

    def _is_width(self, key: str) -> bool:
        return self._profile.settings()[key].word_length

    def any_values(self) -> list[Changes]:
        numbers = (
            key
            for key, spec in self._profile.settings().items()
            if spec.kind in (int, float) and not spec.word_length and key not in _FIXED
        )
        return self._better(map(self._any_value, numbers), {})

    def _any_value(self, key: str) -> Changes:
        spec, frame = self._profile.settings()[key], self.score({}).reach
        unit = 100 if spec.kind is float else 1
        low, high = int((spec.low or 0) * unit), int((spec.high or 1 << 20) * unit)

        def value(n: int) -> float:
            return n / unit if unit > 1 else n

        # A count of frames shows about when it is reached.
        start, hints = int((getattr(self._profile, key) or 0) * unit), range(frame - 1, frame + 3)
        found = best_value(lambda n: self.score({key: value(n)}), start, low, high, hints)
        self.ranges[key] = value(found.low), value(found.high)
        return {key: value(found.value)}

    def several(self) -> list[Changes]:
        rules = [(key, value) for key, value in self._steps if key in _SITES or key == "overflow"]
        found = self._climb(rules)
        if PERFECT not in map(self.score, found):
            found += self._climb(self._steps)
        if PERFECT not in map(self.score, found):
            found += self.combined()
        return sorted(found, key=len)

    def _climb(self, steps: list[tuple[str, Any]]) -> list[Changes]:
        """Change one key at a time, and keep the changes that put off the first mismatch."""
        beam: list[Changes] = [{}]
        for _ in range(_DEPTH):
            better = [
                trial
                for changes in beam
                for trial in self._better((changes | {k: v} for k, v in steps), changes)
            ]
            if not better or PERFECT in map(self.score, better):
                return better or beam
            # One trial for each score, so that equivalent roundings do not fill the beam.
            distinct = {self.score(trial): trial for trial in reversed(better)}
            beam = [distinct[score] for score in sorted(distinct, reverse=True)[:_BEAM]]
        return beam

    def combined(self) -> list[Changes]:
        """Every rule at every site, for mistakes that hide each other."""
        profile = self._profile
        sites = [s for s in ("output", "state", "gain") if hasattr(profile, f"{s}_rounding")]
        now = {f"{site}_rounding": profile.rounding_of(site) for site in sites}
        now["overflow"] = profile.overflow
        trials = (
            {key: rule for key, rule in zip(now, rules, strict=True) if rule != now[key]}
            for rules in product(*[ROUNDINGS] * len(sites), OVERFLOWS)
        )
        return self._better(trials, {})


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


def key_cause(profile: Profile, key: str, value: Any) -> Cause:
    now = getattr(profile, key)
    if key.endswith("rounding"):
        site = _SITES.get(key, key.removesuffix("_rounding"))
        text = f"rounding: {site} is rounded by {value}; the set has {now or profile.rounding}"
        return Cause("rounding", text)
    if key == "overflow":
        does = "wraps, and should saturate" if value == "wrap" else "saturates, and should wrap"
        return Cause("overflow", f"overflow: the output {does}")
    about = profile.settings()[key].about
    return Cause("parameter", f"{key} ({about}) is {value}; the set has {profile.to_dict()[key]}")
