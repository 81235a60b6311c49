"""A port's output judged against a vector set. `verify`, `cosim` and the scoreboard end here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.errors import InputError, nearest
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.diagnose import diagnose
from fpnuc.vectors.dump import Dump, DumpOptions, read_dump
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

    @property
    def equal(self) -> bool:
        return not self.faults and self.output.equal and all(tap.equal for tap in self.taps)

    @property
    def first_stage(self) -> Comparison | None:
        """Of the stages that differ in the earliest frame, the first in the data path."""
        pixels = self.vectors.width * self.vectors.height
        stages = [stage for stage in (*self.taps, self.output) if not stage.equal]
        return min(stages, key=lambda stage: stage.first_index // pixels, default=None)

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the profile that make the model match the port, if any do."""
        return {key: value for cause in self.causes for key, value in cause.settings.items()}

    def findings(self) -> list[str]:
        """The headline, then the details."""
        vectors = self.vectors
        if self.equal:
            taps = f", and so do the taps {', '.join(t.name for t in self.taps)}" * bool(self.taps)
            size = f"{plural(vectors.frames, 'frame')} of {vectors.width}x{vectors.height}"
            return [f"all {self.output.compared} pixels match ({vectors.method}, {size}){taps}"]
        lines = [*self.faults, *self.output.problems()]
        if self.taps and (stage := self.first_stage):
            name = "the output" if stage is self.output else stage.name
            lines.append(f"first stage that differs: {name}")
        for tap in self.taps:
            lines.append(f"tap {tap.name}: {'; '.join(tap.problems()) or 'equal'}")
        return lines

    def text(self) -> str:
        headline, *details = self.findings()
        facts = ", ".join(f"{k} {'unknown' if v is None else v}" for k, v in self.facts.items())
        lines = [f"{'PASS' if self.equal else 'FAIL'} {self.vectors.folder}: {headline}"]
        lines += [f"  {line}" for line in (*details, facts) if line]
        if self.output.dump.form:
            lines.append(f"  read {self.output.dump.source} as {self.output.dump.form}")
        lines += [f"  diagnosis: {cause.text}" for cause in self.causes]
        return "\n".join(lines + self._error_map())

    def _error_map(self) -> list[str]:
        stage = self.output if self.output.mismatches else self.first_stage
        if stage is None or not stage.mismatches:
            return []
        share = stage.wrong.mean(axis=0)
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
            "folder": str(self.vectors.folder),
            "method": self.vectors.method,
            **self.facts,
            "faults": list(self.faults),
            "taps": {tap.name: tap.summary() for tap in self.taps},
            "first_stage": name,
            "diagnosis": [{"kind": cause.kind, "text": cause.text} for cause in self.causes],
            "set": self.settings,
        }


def check_tap(vectors: VectorSet, name: str) -> None:
    if name not in vectors.taps:
        known = nearest(name, vectors.taps) if vectors.taps else "it was made without taps"
        raise InputError(f"{vectors.folder}: has no tap '{name}'; {known}")


def judge(
    vectors: VectorSet,
    output: Dump,
    taps: Mapping[str, Dump] | None = None,
    faults: Sequence[str] = (),
    facts: Mapping[str, Any] | None = None,
) -> Verdict:
    """Compare a port's output, and any of its taps, with the set; explain what differs."""

    def compare(name: str, dump: Dump) -> Comparison:
        return Comparison.of(name, vectors.streams[name].format, vectors.words(name), dump)

    taps = taps or {}
    for name in taps:
        check_tap(vectors, name)
    pixels = compare("expected", output)
    stages = [compare(name, taps[name]) for name in vectors.taps if name in taps]
    equal = all(stage.equal for stage in (pixels, *stages))
    causes = [] if equal else diagnose(vectors, pixels, stages)
    return Verdict(vectors, pixels, stages, causes, faults, facts or {})


def verify_files(
    vectors: VectorSet,
    dump: str | Path,
    taps: Mapping[str, str | Path] | None = None,
    options: DumpOptions | None = None,
) -> Verdict:
    def read(name: str, path: str | Path) -> Dump:
        fmt = vectors.streams[name].format
        return read_dump(path, fmt, vectors.words(name), options or DumpOptions())

    for name in taps or {}:
        check_tap(vectors, name)
    stages = {name: read(name, path) for name, path in (taps or {}).items()}
    return judge(vectors, read("expected", dump), stages)
