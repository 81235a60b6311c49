"""The settings, or the edits of its data path, with which the model gives all the port's words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.builder import NodeTable
from fpnuc.datapath.misses.listing import behaviour, with_wraps, written_out
from fpnuc.errors import InputError
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.diagnosis.edits import Edited, Edits
from fpnuc.vectors.diagnosis.evidence import HOPELESS, PERFECT, Budget, Evidence, Score
from fpnuc.vectors.diagnosis.guesses.guards import with_guards
from fpnuc.vectors.diagnosis.sample import Sample
from fpnuc.vectors.diagnosis.settings import Changes, SettingsSearch
from fpnuc.vectors.diagnosis.values import best_value
from fpnuc.vectors.vector_set import VectorSet, run_frame

SINGLES_SECONDS, PAIRS_SECONDS = 22, 10  # of counted work
_MOST_MATCHES = 4
_GAIN = 0.8  # of the distance, that the first of two mistakes must leave at most
_CHECKED = 8  # of each kind of guess, where the sample's scores are estimates


@dataclass(frozen=True)
class Guess:
    score: Score
    settings: Changes
    edits: tuple[Edited, ...] = ()  # made in turn, after the settings

    @property
    def growth(self) -> int:
        return sum(edited.growth for edited in self.edits)


@dataclass(frozen=True)
class Match:
    guess: Guess
    datapath: str | None  # the text that was run


class Search:
    def __init__(self, vectors: VectorSet, stages: Sequence[Comparison]) -> None:
        self.evidence, self._vectors = Evidence(vectors, stages), vectors
        self._size, self.budget = (vectors.width, vectors.height), Budget(SINGLES_SECONDS)
        path = vectors.datapath
        self.path = (
            written_out(path) if path and {*path.tables} == {*self.evidence.tables} else None
        )
        self._leads: list[list[Guess]] = []  # of each kind, those that came nearer
        self._runs: dict[str, tuple[Score, Array | None, DataPath | None]] = {}
        self.settings = SettingsSearch(vectors.profile, self._score_settings)

    def singles(self, thorough: bool) -> list[Match]:
        """The best first. Only the usual mistakes are tried, unless it is `thorough`."""
        keys = self._keys
        if self.path is None:
            return self._first(
                [keys(self.settings.singles), keys(self.settings.widths)],
                [keys(self.settings.any_values)],
            )
        edits, root = Edits(self.path, self._size, self._sample, self.budget), Guess(HOPELESS, {})
        tiers = (
            [
                keys(self.settings.singles),
                _after(root, edits.near_misses),
                keys(self.settings.widths),
            ],
            [
                keys(self.settings.any_values),
                _after(root, edits.values),
                _after(root, edits.others),
            ],
            [_after(root, edits.widths)],
            [_after(root, edits.wide_wires)],
        )
        return self._first(*tiers[: None if thorough else 1])

    def pairs(self) -> list[Match]:
        """After `singles`: several keys, or a second edit after the most promising first ones."""
        self.budget.renew(PAIRS_SECONDS)
        seeds, rounds = self._seeds(), []
        several = self.settings.several if seeds else self.settings.combined
        if matches := self._first([self._keys(several)]):
            return matches
        for seed in seeds if self.path else ():
            score, wrong, path = self._run(seed)
            if path and wrong is not None and self.budget:
                sample = Sample(self.evidence, path, score.reach, wrong, self.budget, False)
                rounds.append((seed, edits := Edits(path, self._size, sample, self.budget)))
                if matches := self._first([_after(seed, edits.near_misses)]):
                    return matches
        kinds = (Edits.values, Edits.others, Edits.widths)
        return self._first(
            *([_after(seed, kind.__get__(edits))] for seed, edits in rounds for kind in kinds)
        )

    def _keys(self, method: Callable[[], list[Changes]]) -> Iterator[Guess]:
        """A user's constants are lines of the file, and are tried as such."""
        for changes in () if self._vectors.carries_datapath else method():
            if changes:
                yield Guess(self.settings.score(changes), changes)

    def _seeds(self) -> list[Guess]:
        """Those that are right for longest, and those that come nearest; the usual kinds first."""
        bar = self.settings.score({})

        def promising(kinds: list[list[Guess]]) -> list[Guess]:
            return [guess for guess in chain(*kinds) if _much_better(guess.score, bar)]

        leads, usual = promising(self._leads), promising(self._leads[:2])
        picks = (
            max(guesses, key=order, default=None)
            for order in (lambda guess: guess.score, lambda guess: guess.score.soon)
            for guesses in (usual, leads)
        )
        ranked = [*filter(None, picks), *sorted(leads, key=lambda g: g.score, reverse=True)[:20]]
        distinct = {guess.score: guess for guess in reversed(ranked)}
        return [distinct[score] for score in dict.fromkeys(guess.score for guess in ranked)][:4]

    def _first(self, *tiers: Sequence[Iterable[Guess]]) -> list[Match]:
        """The matches of the first tier that has any. Later ones are never worked out."""
        for tier in tiers:
            self._leads += (kinds := [list(guesses) for guesses in tier])
            # Each check of a large set takes long, so one match is enough there.
            most = _MOST_MATCHES if self.evidence.stages[0].size < 1 << 21 else 1
            if matches := list(islice(self._confirmed(kinds), most)):
                return matches
        return []

    def _confirmed(self, kinds: list[list[Guess]]) -> Iterator[Match]:
        """Only what gives every known word of the whole dump."""
        seen, shared = set(), NodeTable()
        exact = self.path is None or self._sample.whole
        for guesses in kinds:
            ranked = sorted(guesses, key=lambda guess: (guess.score, -guess.growth), reverse=True)
            likely = [g for g in ranked if g.score == PERFECT or not exact]
            for place, guess in enumerate(likely[: 3 * _CHECKED if exact else _CHECKED]):
                if self.path is None:
                    yield Match(guess, None)
                elif place == 0 or self.budget:
                    guess = guess if exact or place > 1 else self._refined(guess)
                    score, _, path = self._run(guess)
                    if path and score == PERFECT:
                        does = behaviour(path.graph(*self._size, shared)), str(guess.settings)
                        if does not in seen:
                            seen |= {does, (does[0], "{}")}
                            yield Match(guess, path.text)

    def _refined(self, guess: Guess) -> Guess:
        """A number that the sample could not pin down is searched for on whole frames."""
        last = guess.edits[-1] if guess.edits else None
        if not last or not (family := last.family) or not self._nearly(guess):
            return guess

        def with_value(value: int) -> Guess:
            edited = replace(last, proposal=family.member(value), between=(value, value))
            return replace(guess, edits=(*guess.edits[:-1], edited))

        def score(value: int) -> Score:
            return self._run(with_value(value))[0] if self.budget else HOPELESS

        return with_value(best_value(score, last.between[0], *last.between).value)

    def _nearly(self, guess: Guess) -> bool:
        return self._sample.bar.reach <= guess.score.reach - 1 and self._run(guess)[0] != PERFECT

    def _run(self, guess: Guess) -> tuple[Score, Array | None, DataPath | None]:
        """On whole frames, and as the file that would be saved."""
        text = guess.edits[-1].text if guess.edits else self.definition(guess.settings).text
        if text not in self._runs:
            self._runs[text] = HOPELESS, None, None
            name = self._vectors.method
            for mended in (lambda path, *_: path, with_wraps, with_guards):
                with suppress(InputError):  # a word leaves its format, or a divisor is 0
                    path = mended(DataPath(text, name), *self._size)
                    self._runs[text] = *self._judged(path, False), path
                    break
        return self._runs[text]

    def _judged(self, path: DataPath, compiled: bool | None) -> tuple[Score, Array | None]:
        machine = self.evidence.machine(path, compiled)
        try:
            return self.evidence.judged(self.evidence.run(path, machine))
        finally:
            pixels = self._size[0] * self._size[1]
            work = len(machine.graph.nodes) * (2 + pixels / 1000) * (compiled is False)
            self.budget.spend(3000 + (machine.frames + 1) * work)

    def definition(self, changes: Changes) -> DataPath:
        """The data path under other settings."""
        path = replace(self._vectors, profile=self._vectors.profile.replace(**changes)).datapath
        assert path is not None
        return path

    @cached_property
    def _sample(self) -> Sample:
        assert self.path is not None
        wrong = [
            (stage.differing_frames.argmax(), stage)
            for stage in self.evidence.stages
            if stage.differing
        ]
        frame, stage = min(wrong, key=lambda pair: pair[0])
        got, known = stage.got(span := slice(frame, frame + 1))
        places = (known & (got != stage.expected[span]))[0]
        return Sample(self.evidence, self.path, int(frame), places, self.budget, None)

    def _score_settings(self, changes: Changes) -> Score:
        if changes and not self.budget:
            return HOPELESS
        taps = self.evidence.signals[1:]
        try:
            if self.path:
                path = self.definition(changes)
                return self._sample.scorer(path)(0) if {*taps} <= {*path.taps} else HOPELESS
            model = self._vectors.model(**changes)
        except InputError:
            return HOPELESS
        if not {*taps} <= {*model.tap_formats}:
            return HOPELESS
        frames = self.evidence.frames()
        score, _ = self.evidence.judged(
            (run_frame(model, given, bool(taps)), seen) for given, seen in frames
        )
        self.budget.spend(500 + model.frames_seen * (40 + model.width * model.height / 100))
        return score


def _much_better(score: Score, bar: Score) -> bool:
    return (
        score.reach > bar.reach or score.there > _GAIN * bar.there or score.soon > _GAIN * bar.soon
    )


def _after(first: Guess, edits: Callable[[], Iterable[Edited]]) -> Iterator[Guess]:
    for edited in edits():
        yield Guess(edited.score, first.settings, (*first.edits, edited))
