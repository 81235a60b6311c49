"""One round of guesses: every single edit of a data path that brings it nearer to the port."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from fpnuc.datapath import DataPath
from fpnuc.datapath.misses.listing import Proposal, proposed
from fpnuc.datapath.misses.source import Edit, Site, Source
from fpnuc.datapath.ranges import narrowest
from fpnuc.datapath.reachable import reachable_graph
from fpnuc.datapath.syntax import format_name
from fpnuc.errors import InputError
from fpnuc.vectors.diagnosis.evidence import PERFECT, Budget, Score
from fpnuc.vectors.diagnosis.guesses.family import KNOB, Family, before
from fpnuc.vectors.diagnosis.guesses.forms import other_forms
from fpnuc.vectors.diagnosis.guesses.inlining import inlined
from fpnuc.vectors.diagnosis.guesses.numbers import any_constants, any_values, any_widths
from fpnuc.vectors.diagnosis.guesses.swaps import swaps
from fpnuc.vectors.diagnosis.guesses.timing import timings
from fpnuc.vectors.diagnosis.guesses.wires import logical_shifts, with_wide_wires
from fpnuc.vectors.diagnosis.sample import Sample
from fpnuc.vectors.diagnosis.values import best_value

_AT_ONCE = 40  # edits of one expression in one graph


@dataclass(frozen=True)
class Edited:
    source: Source
    proposal: Proposal
    score: Score
    family: Family | None = None  # if its number was searched for
    between: tuple[int, int] = (0, 0)  # the numbers that then do as well

    @cached_property
    def text(self) -> str:
        return self.source.edited(self.proposal.edits)

    @property
    def growth(self) -> int:
        """How much longer it makes the text. Of two that match, the shorter is the likelier."""
        if self.proposal.constants:
            return -len(self.source.path.text)
        return sum(len(new) - (end - start) for start, end, new in self.proposal.edits)


class Edits:
    """The methods go from the usual mistakes to the rare ones."""

    def __init__(
        self, path: DataPath, size: tuple[int, int], sample: Sample, budget: Budget
    ) -> None:
        self._path, self._size, self._sample, self._budget = path, size, sample, budget

    def _source(self, path: DataPath) -> Source:
        self._budget.spend(40 * len(path.text))
        return Source(path, reachable_graph(path, *self._size))

    @cached_property
    def _whole(self) -> Source:
        return self._source(self._path)

    @cached_property
    def _calls(self) -> list[tuple[Source, int]]:
        sources = []
        for text, line in inlined(self._whole):
            with suppress(InputError):
                sources += (
                    [(self._source(DataPath(text, self._path.name)), line)] if self._budget else []
                )
        return sources

    def _each(self, guesses: Callable[..., Iterable[Proposal | Family]]) -> Iterator[Edited]:
        yield from self._tried(self._whole, guesses(self._whole, list(self._whole.sites.values())))
        for source, line in self._calls:
            sites = [site for site in source.sites.values() if site.statement.lineno == line]
            yield from self._tried(source, (g for g in guesses(source, sites) if g.line == line))

    def near_misses(self) -> Iterator[Edited]:
        """With any value for each constant, so that all the values that match are told."""
        yield from self._tried(self._whole, any_constants(self._whole))
        yield from self._each(lambda source, _: (p for p in proposed(source) if not p.constants))

    def values(self) -> Iterator[Edited]:
        yield from self._each(any_values)
        yield from self._tried(self._whole, other_forms(self._whole, self._path.graph(*self._size)))

    def others(self) -> Iterator[Edited]:
        return chain(self._each(swaps), self._tried(self._whole, timings(self._whole)))

    def widths(self) -> Iterator[Edited]:
        return chain(self._each(any_widths), self._each(logical_shifts))

    def wide_wires(self) -> Iterator[Edited]:
        """Mistakes of width and sign again, which can take a state out of its format."""
        with suppress(InputError):
            if text := with_wide_wires(self._whole):
                wide = Edits(
                    DataPath(text, self._path.name), self._size, self._sample, self._budget
                )
                yield from wide._each(_signs)
                yield from wide.widths()

    def _tried(self, source: Source, guesses: Iterable[Proposal | Family]) -> Iterator[Edited]:
        spans = {source.span(node) for node in source.sites}
        groups: dict[object, list[Proposal]] = defaultdict(list)
        found: list[Edited] = []
        for guess in guesses:
            if not self._budget:
                break
            if isinstance(guess, Family):
                found += self._of_family(source, guess)
            else:
                aliases = all(new.startswith("; old_") for *_, new in guess.edits[:-1])
                alone = guess.edits[-1][:2] not in spans or not aliases
                groups[id(guess) if alone else guess.edits[-1][:2]].append(guess)
        for group in groups.values():
            for start in range(0, len(group), _AT_ONCE):
                found += self._of_group(source, group[start : start + _AT_ONCE])
        return (edited for edited in found if edited.score > self._sample.bar)

    def _scorer(
        self, source: Source, edits: list[Edit], knob: range | None
    ) -> Callable[[int], Score] | None:
        if knob is not None:
            word = format_name(narrowest(min(knob[0], knob[-1], 0), max(knob[0], knob[-1], 1)))
            edits = [
                *edits,
                before(source, source.lines[0], f'{KNOB}: {word} = table(per="frame")'),
            ]
        try:
            return self._sample.scorer(DataPath(source.edited(edits), self._path.name))
        except InputError:  # such as a word that has become too wide
            return None

    def _of_group(self, source: Source, group: list[Proposal]) -> Iterator[Edited]:
        """Edits of one expression share a graph, in which the knob picks one."""
        if not self._budget or not group:
            return
        if len(group) == 1:
            if scorer := self._scorer(source, group[0].edits, None):
                yield Edited(source, group[0], scorer(0))
            return
        start, end, last = group[-1].edits[-1]
        arms = (f"({p.edits[-1][2]}) if {KNOB} == {n} else " for n, p in enumerate(group[:-1]))
        choice = f"{''.join(arms)}({last})".replace("\n", "") + "\n" * last.count("\n")
        edits = [*{edit for p in group for edit in p.edits[:-1]}, (start, end, f"({choice})")]
        if scorer := self._scorer(source, edits, range(len(group))):
            yield from (Edited(source, proposal, scorer(n)) for n, proposal in enumerate(group))
        else:
            yield from self._of_group(source, group[: len(group) // 2])
            yield from self._of_group(source, group[len(group) // 2 :])

    def _of_family(self, source: Source, family: Family) -> Iterator[Edited]:
        if not (values := family.values):
            return
        low, high = sorted((values[0], values[-1]))
        scorer = self._scorer(source, family.edits(f"clamp({KNOB}, {low}, {high})"), values)
        if scorer is None:
            yield from self._narrower(source, family)
        elif family.around is not None:
            frame = self._sample.bar.reach
            found = best_value(scorer, family.around, low, high, range(frame - 1, frame + 3))
            yield Edited(source, family.member(found.value), found.score, family, found[2:])
        else:
            worse = 0
            for value in values:
                if (score := scorer(value)) > self._sample.bar:
                    yield Edited(source, family.member(value), score)
                if score == PERFECT and self._sample.whole:
                    return  # the mildest that matches is the likeliest
                # What is wrong sooner than the data path itself is, only gets worse from here.
                if (worse := (worse + 1) * (score[:2] < self._sample.bar[:2])) == 3:
                    return

    def _narrower(self, source: Source, family: Family) -> Iterator[Edited]:
        """Some of the family's members are no data paths."""
        values, around = family.values, family.around
        if around is None and len(values) > 4:
            for half in (values[: len(values) // 2], values[len(values) // 2 :]):
                yield from self._of_family(source, replace(family, values=half))
        elif around is not None and values.start < 0 <= around:
            yield from self._of_family(source, replace(family, values=range(values.stop)))
        elif around is not None and (stop := around + (values.stop - around) // 8) > around + 1:
            yield from self._of_family(source, replace(family, values=range(values.start, stop)))


def _signs(source: Source, sites: list[Site]) -> Iterator[Proposal]:
    return (
        g
        for g in chain(proposed(source), swaps(source, sites))
        if g.kind in ("sign", "binary_point")
    )
