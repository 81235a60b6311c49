"""After a mismatch: whether more blanking, or a run without stalls, cures it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.verdict import Verdict
from hw_model.harness.choice import is_large
from hw_model.harness.session import Run
from hw_model.harness.trial import Trial

_CALM = {"GAPS": 0, "BACKPRESSURE": 0}


class Cures:
    def __init__(self, trial: Trial, verdict: Verdict) -> None:
        self._trial, vectors = trial, trial.vectors
        frame = vectors.height * vectors.width
        stage = verdict.first_stage
        # The frames up to the first wrong one show most failures quickly; more confirm a cure.
        self._few = min(stage.first_index // frame + 1 if stage else 2, vectors.frames)
        self._many = min(self._few + 2, vectors.frames) if is_large(vectors) else vectors.frames
        self._now = now = trial.knobs()
        self._ample = {
            "FRAME_GAP": 2 * now["FRAME_GAP"] + 4 * (vectors.width + now["LINE_GAP"]) + 1024,
            "LINE_GAP": 2 * now["LINE_GAP"] + 64,
            "STARTUP": now["STARTUP"] + frame + 1024,
        }
        protocol = trial.harness.ports.protocol
        self.can_blank = protocol != "pipeline"
        self.can_calm = trial.options.stalls and protocol in ("valid", "axis")

    def _cure(self, changes: Mapping[str, int]) -> bool:
        changes = {**changes, "PATIENCE": self._now["PATIENCE"] + 2 * sum(changes.values())}
        return all(self._trial.passes(n, changes) for n in sorted({self._few, self._many}))

    def blanking(self) -> Cause | None:
        if not self.can_blank or not self._cure(self._ample):
            return None
        knob = next((k for k, ample in self._ample.items() if self._cure({k: ample})), None)
        needs = {knob: self._enough(knob)} if knob else self._ample
        keys = ", ".join(f"{name.lower()} = {clocks}" for name, clocks in needs.items())
        now = ", ".join(str(self._now[name]) for name in needs)
        text = (
            f"the blanking is too short: it passes {self._scope} with {keys} in the map, not {now}"
        )
        return Cause("blanking", text)

    def _enough(self, knob: str) -> int:
        """To within an eighth."""
        low, high = self._now[knob], self._ample[knob]
        while high - low > max(high // 8, 1):
            middle = (low + high) // 2
            low, high = (low, middle) if self._cure({knob: middle}) else (middle, high)
        return high

    @property
    def _scope(self) -> str:
        whole = self._many == self._trial.vectors.frames
        return "the whole set" if whole else f"the first {self._many} frames"

    def diagnosed(self, run: Run, verdict: Verdict) -> Verdict:
        """With the causes of `run`'s mismatch. Stalls that change the output blur them."""
        trial, tried = (
            self._trial,
            ["more blanking"] * self.can_blank + ["no stalls"] * self.can_calm,
        )
        calm = trial.session.run(trial.knobs(self._many) | _CALM) if self.can_calm else run
        if self.can_calm and trial.judged(calm, self._many).passed:
            text = (
                f"it passes {self._scope} with --no-stalls, so the arithmetic is right, and the "
                "fault is in how it takes gaps or backpressure"
            )
            return replace(verdict, causes=[Cause("stalls", text)])
        if calm is run or not calm.finished or _same_start(run, calm):
            causes = trial.judged(run, diagnose=True).causes
        else:
            found = trial.judged(calm, self._many, diagnose=True).causes
            causes = [replace(cause, text=f"without stalls, {cause.text}") for cause in found]
        reruns = {"rerun": f"with {' and with '.join(tried)}, and not cured"} if tried else {}
        return replace(verdict, causes=causes, facts={**verdict.facts, **reruns})


def _same_start(run: Run, other: Run) -> bool:
    first, second = run.streams["pixel"], other.streams["pixel"]
    size = min(len(first), len(second))
    pieces = zip(first.part(0, size).pieces(), second.part(0, size).pieces(), strict=True)
    return all(np.array_equal(ours[0], theirs[0]) for ours, theirs in pieces)
