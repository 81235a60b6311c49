"""What a word-length search found: as facts, as text and as a page with plots."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fpnuc.analysis.wordlength import Result, Trial
from fpnuc.report.page import Page, line_plot

_COSTS = {
    "state_bits": "state bits a pixel",
    "state_kib": "state memory, KiB",
    "bandwidth_mb_s": "bandwidth, MB/s",
    "error": "error, counts",
    "held_out_error": "held-out error, counts",
}


@dataclass(frozen=True)
class Summary:
    result: Result
    method: str
    width: int
    height: int
    fps: float
    max_error: float

    def costs(self, trial: Trial) -> dict[str, Any]:
        """State is read and written for each frame; a stored table is only read."""
        size = trial.state_bits * self.width * self.height / 8
        passes = 1 if self.method == "apply" else 2
        values = (size / 1024, passes * size * self.fps / 1e6, trial.error, trial.held_out_error)
        return dict(zip(_COSTS, (trial.state_bits, *values), strict=True))

    def facts(self) -> dict[str, Any]:
        result = self.result
        return {
            "method": self.method,
            "max_error": self.max_error,
            "frames": result.frames,
            "held_out_frames": result.held_out,
            "fps": self.fps,
            "trials": result.trials,
            "start": self._words(result.start) | self.costs(result.start),
            "chosen": self._words(result.chosen) | self.costs(result.chosen),
            "profile": result.chosen.profile.to_dict(),
            "sweeps": {
                key: [{"value": getattr(trial.profile, key)} | self.costs(trial) for trial in sweep]
                for key, sweep in result.sweeps.items()
            },
        }

    def text(self) -> str:
        rows = [f"{name:24}{old:10.5g}{new:10.5g}" for name, old, new in self._before_and_after()]
        return "\n".join([self._headline(), f"{'':24}{'start':>10}{'chosen':>10}", *rows])

    def write_page(self, path: str | Path, source: str) -> None:
        result = self.result
        page = Page(f"Word lengths of {self.method} on {source}")
        page.verdict(self._headline(), ok=True)
        page.table(["", "start", "chosen"], self._before_and_after())
        page.text(
            "The error is the RMS distance from the float twin, over the clip or at the end of "
            "the run, whichever is worse. The clip's last quarter is held out. Memory is for "
            f"{self.width}x{self.height}, and bandwidth for {self.fps:g} frames a second."
        )
        page.heading("Each key narrowed alone")
        page.figures(self._plot(None), self._plot("state_bits"))
        for key, sweep in result.sweeps.items():
            page.heading(key)
            rows = [[getattr(trial.profile, key), *self.costs(trial).values()] for trial in sweep]
            page.table([key, *_COSTS.values()], rows)
        page.write(path)

    def _plot(self, cost: str | None) -> Any:
        """Error against each key's own value, or against a cost."""
        series: dict[str, tuple[list[float], list[float]]] = {}
        for key, sweep in self.result.sweeps.items():
            places = [self.costs(t)[cost] if cost else getattr(t.profile, key) for t in sweep]
            if len(set(places)) > 1:
                series[key] = (places, [trial.error for trial in sweep])
        if ends := [place for places, _ in series.values() for place in places]:
            series = {"bound": ([min(ends), max(ends)], [self.max_error] * 2)} | series
        if cost:
            series["chosen"] = ([self.costs(self.result.chosen)[cost]], [self.result.chosen.error])
        label = _COSTS[cost] if cost else "bits of the key"
        caption = f"Error against {label}"
        return line_plot(series, caption, label, "RMS counts", log_y=True, markers=True)

    def _headline(self) -> str:
        result = self.result
        return (
            f"{self.method}: {result.chosen.state_bits} state bits a pixel, from "
            f"{result.start.state_bits}; {result.chosen.held_out_error:.3g} counts from the float "
            f"twin on {result.held_out} held-out frames, for a bound of {self.max_error:g}"
        )

    def _before_and_after(self) -> list[tuple[str, Any, Any]]:
        trials = self.result.start, self.result.chosen
        old, new = (self._words(trial) | self.costs(trial) for trial in trials)
        return [(_COSTS.get(key, key), old[key], new[key]) for key in old]

    @staticmethod
    def _words(trial: Trial) -> dict[str, Any]:
        settings = trial.profile.settings()
        return {key: getattr(trial.profile, key) for key in settings if settings[key].word_length}
