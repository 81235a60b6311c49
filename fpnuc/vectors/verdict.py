"""A port's output judged against a vector set. `verify`, `cosim` and the scoreboard end here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.errors import InputError, nearest
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.diagnose import find_causes
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.dump_files import DumpOptions, read_dump
from fpnuc.vectors.leniency import Leniency
from fpnuc.vectors.strength.count import Count
from fpnuc.vectors.strength.measure import count_of
from fpnuc.vectors.vector_set import VectorSet

_MAP_COLUMNS, _MAP_ROWS = 64, 24


@dataclass(frozen=True)
class Verdict:
    vectors: VectorSet
    output: Comparison
    taps: Sequence[Comparison]
    causes: Sequence[Cause]
    faults: Sequence[str] = ()  # of the run itself, such as a hang
    facts: Mapping[str, Any] = field(default_factory=dict)  # such as the simulator
    leniency: Leniency = field(default_factory=Leniency)

    @property
    def equal(self) -> bool:
        """Bit-exact, whatever was tolerated or left out."""
        return not self.faults and all(stage.equal for stage in (self.output, *self.taps))

    @property
    def passed(self) -> bool:
        """Equal, or as close as was asked."""
        return not self.faults and all(stage.passed for stage in (self.output, *self.taps))

    @property
    def outcome(self) -> str:
        return "PASS" if self.equal else "CLOSE" if self.passed else "FAIL"

    @property
    def first_stage(self) -> Comparison | None:
        """Of the stages that differ in the earliest frame, the first in the data path."""
        pixels = self.vectors.width * self.vectors.height
        stages = [stage for stage in (*self.taps, self.output) if not stage.passed]
        return min(stages, key=lambda stage: stage.first_index // pixels, default=None)

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the profile that make the model match the port, if any do."""
        return {key: value for cause in self.causes for key, value in cause.settings.items()}

    @property
    def datapath(self) -> str | None:
        """The text of a data path that gives the port's bits, if one was found."""
        return next((cause.datapath for cause in self.causes if cause.datapath), None)

    @cached_property
    def strength(self) -> Count | None:
        """What a pass is worth."""
        return count_of(self.vectors) if self.equal else None

    def findings(self) -> list[str]:
        """The headline, then the details."""
        vectors = self.vectors
        size = f"{plural(vectors.frames, 'frame')} of {vectors.width}x{vectors.height}"
        if self.equal:
            taps = f", and so do the taps {', '.join(t.name for t in self.taps)}" * bool(self.taps)
            unknown = "strength: not recorded in this set; `fpnuc vectors strength` measures it"
            return [
                f"all {self.output.compared} pixels match ({vectors.method}, {size}){taps}",
                self.strength.line() if self.strength else unknown,
            ]
        lines = [*self.faults, *self.output.problems()]
        if self.passed:
            within = f"are within {plural(self.leniency.tolerance, 'count')}"
            pixels = f"{self.output.judged} of {self.output.size} pixels"
            lines = [f"not bit-exact; {pixels} {within} ({vectors.method}, {size})"]
        closeness = self.leniency.findings(self.output) if self.leniency else []
        if self.taps and (stage := self.first_stage):
            name = "the output" if stage is self.output else stage.name
            lines.append(f"first stage that differs: {name}")
        for tap in self.taps:
            same = "equal" if tap.equal else "equal but for the pixels left out"
            lines.append(f"tap {tap.name}: {'; '.join(tap.problems()) or same}")
        return lines + closeness

    def text(self) -> str:
        headline, *details = self.findings()
        facts = ", ".join(f"{k} {'unknown' if v is None else v}" for k, v in self.facts.items())
        lines = [f"{self.outcome} {self.vectors.folder}: {headline}"]
        lines += [f"  {line}" for line in (*details, facts) if line]
        if self.output.dump.form:
            lines.append(f"  read {self.output.dump.source} as {self.output.dump.form}")
        lines += [f"  diagnosis: {cause.text}" for cause in self.causes]
        return "\n".join(lines + self._error_map())

    def _error_map(self) -> list[str]:
        stage = self.output if self.output.mismatches else self.first_stage
        if stage is None or not stage.mismatches:
            return []
        share = stage.by_place / self.vectors.frames
        for axis, most in enumerate((_MAP_ROWS, _MAP_COLUMNS)):
            starts = np.arange(0, share.shape[axis], -(-share.shape[axis] // most))
            share = np.maximum.reduceat(share, starts, axis)
        marks = np.array(list(".+#"))[(share > 0).astype(int) + (share > 0.5)]
        legend = "  error map (. never wrong, + in some frames, # in most):"
        return [legend, *(f"    {''.join(row)}" for row in marks)]

    def summary(self) -> dict[str, Any]:
        stage = self.first_stage
        name = None if stage is None else "output" if stage is self.output else stage.name
        return self.output.summary() | {
            "equal": self.equal,
            "passed": self.passed,
            "strength": self.strength and self.strength.summary(),
            **(self.leniency.summary(self.output) if self.leniency else {}),
            "folder": str(self.vectors.folder),
            "method": self.vectors.method,
            **self.facts,
            "faults": list(self.faults),
            "taps": {tap.name: tap.summary() for tap in self.taps},
            "first_stage": name,
            "diagnosis": [{"kind": cause.kind, "text": cause.text} for cause in self.causes],
            "set": self.settings,
            "datapath": self.datapath,
        }


def find_tap(vectors: VectorSet, name: str) -> str:
    """The stream of a tap, given either's name."""
    taps = vectors.named("tap")
    if name not in taps and name not in vectors.taps:
        known = nearest(name, taps) if taps else "it was made without taps"
        raise InputError(f"{vectors.folder}: has no tap '{name}'; {known}")
    return taps.get(name, name)


def judge(
    vectors: VectorSet,
    output: Dump,
    taps: Mapping[str, Dump] | None = None,
    faults: Sequence[str] = (),
    facts: Mapping[str, Any] | None = None,
    *,
    tolerance: int = 0,
    ignore: Iterable[str] = (),
    diagnose: bool = True,
) -> Verdict:
    """Compare a port's output, and any of its taps, with the set; explain what differs.

    The output may be off by `tolerance`. `ignore` leaves out "bad" pixels, the "border", or both.
    """
    leniency = Leniency.of(tolerance, ignore)
    ignored = leniency.ignored(vectors)

    def compare(name: str, dump: Dump, slack: int = 0) -> Comparison:
        fmt = vectors.streams[name].format
        return Comparison.of(name, fmt, vectors.stream(name), dump, slack, ignored)

    tapped = {find_tap(vectors, name): dump for name, dump in (taps or {}).items()}
    pixels = compare("expected", output, tolerance)
    stages = [compare(name, tapped[name]) for name in vectors.taps if name in tapped]
    explain = diagnose and not all(stage.passed for stage in (pixels, *stages))
    causes = find_causes(vectors, pixels, stages) if explain else []
    return Verdict(vectors, pixels, stages, causes, faults, facts or {}, leniency)


def verify_files(
    vectors: VectorSet,
    dump: str | Path,
    taps: Mapping[str, str | Path] | None = None,
    options: DumpOptions | None = None,
    tolerance: int = 0,
    ignore: Sequence[str] = (),
) -> Verdict:
    ignored = Leniency.of(tolerance, ignore).ignored(vectors)

    def read(name: str, path: str | Path, slack: int = 0) -> Dump:
        fmt, expected = vectors.streams[name].format, vectors.stream(name)
        return read_dump(path, fmt, expected, options or DumpOptions(), slack, ignored)

    paths = {find_tap(vectors, name): path for name, path in (taps or {}).items()}
    stages = {name: read(name, path) for name, path in paths.items()}
    output = read("expected", dump, tolerance)
    return judge(vectors, output, stages, tolerance=tolerance, ignore=ignore)
