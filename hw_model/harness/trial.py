"""Runs of one built harness on a set or on its start, judged."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fpnuc.vectors.dump import Dump
from fpnuc.vectors.leniency import Leniency
from fpnuc.vectors.verdict import Verdict, judge
from hw_model.harness.latency import find_latencies
from hw_model.harness.session import Run, Session


@dataclass(frozen=True)
class Options:
    sim: str | None = None
    bench: str | None = None
    seed: int = 0
    stalls: bool = True
    waves: Path | None = None
    timeout: float | None = None  # seconds
    fail_fast: bool = False
    explain: bool = True  # a failure, by the diagnosis and by reruns
    tolerance: int = 0
    ignore: tuple[str, ...] = ()
    progress: Callable[[], object] | None = None  # is called for each frame that comes out

    @property
    def leniency(self) -> Leniency:
        return Leniency.of(self.tolerance, self.ignore)


class Trial:
    def __init__(self, session: Session, options: Options) -> None:
        self.session, self.options = session, options
        self.harness, self.vectors = session.harness, session.harness.vectors

    def _knobs(self, pixels: int | None) -> dict[str, int]:
        return self.harness.knobs(pixels, self.options.seed, self.options.stalls)

    @cached_property
    def latencies(self) -> tuple[dict[str, int], bool]:
        """The knobs of a pipeline's latencies, and whether the pixel's is sure."""
        return find_latencies(self.session, self._knobs(None))

    def knobs(self, frames: int | None = None) -> dict[str, int]:
        pixels = frames and frames * self.vectors.height * self.vectors.width
        return self._knobs(pixels) | self.latencies[0]

    def main_run(self) -> Run:
        knobs = self.knobs() | {"STOP": int(self.options.fail_fast)}
        run = self.session.run(knobs, main=True, progress=self.options.progress)
        if self.harness.latencies:
            run.latency = knobs["LATENCY"] if self.latencies[1] else None
        return run

    def judged(
        self,
        run: Run,
        frames: int | None = None,
        diagnose: bool = False,
        facts: Mapping[str, Any] | None = None,
    ) -> Verdict:
        """A run that was cut short is held against the frames that it covers."""
        vectors = self.vectors
        frames = frames or run.kept // (vectors.height * vectors.width) or vectors.frames
        taps = {name: dump for name, dump in run.streams.items() if name != "pixel"}
        return judge(
            vectors.head(frames),
            run.streams.get("pixel", Dump.of([])),
            taps,
            run.complaints + run.faults,
            facts,
            tolerance=self.options.tolerance,
            ignore=self.options.ignore,
            diagnose=diagnose,
        )

    def passes(self, frames: int, changes: Mapping[str, int]) -> bool:
        return self.judged(self.session.run({**self.knobs(frames), **changes}), frames).passed

    def start_problems(self, other: Session, pixels: int) -> list[str]:
        """What is wrong in a run on another simulator that ends once `pixels` have come out."""
        run = other.run(self.knobs() | {"ENOUGH": pixels})
        verdict = self.judged(run, -(-pixels // (self.vectors.height * self.vectors.width)))
        problems = list(verdict.faults)
        for stage in (verdict.output, *verdict.taps):
            if stage.listed:
                name = "the output" if stage is verdict.output else stage.name
                where = "frame {frame}, row {row}, column {column}: expected {expected}, got {got}"
                problems.append(f"{name} differs at {where.format(**stage.listed[0])}")
        return problems
