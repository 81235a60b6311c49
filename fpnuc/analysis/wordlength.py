"""The narrowest formats that keep a bit-true block within a given error of its float twin."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import FpnucWarning, InputError, OperationFailed
from fpnuc.methods import create, find_method
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.table import Table

FEWEST_FRAMES = 4
_HELD_OUT = 4  # the search does not see the last quarter of the clip
_END = 6  # errors can grow as a block runs, so the last sixth of a run is judged by itself too
_COMPARED = 120  # frames of that run, and as many held-out ones, bound the twin's memory
_BUDGET = 0.7  # of the variance that the bound leaves; the rest is for frames yet to come


@dataclass(frozen=True)
class Job:
    """A block, a clip, and the table to apply or to start from."""

    method: str
    frames: Array
    table: Table | None = None

    @property
    def held_out(self) -> int:
        return len(self.frames) // _HELD_OUT

    def model(self, profile: Profile, floating: bool = False) -> Model[Any]:
        height, width = self.frames.shape[1:]
        return create(
            self.method,
            width=width,
            height=height,
            table=self.table,
            profile=profile,
            floating=floating,
        )


@dataclass(frozen=True)
class Yardstick:
    """What every trial needs. A cluster gets it once."""

    job: Job
    order: list[int]  # the clip's frames as they are played
    twin: dict[int, Array]  # the float twin's output at some places in that order

    @classmethod
    def of(cls, job: Job, profile: Profile) -> Yardstick:
        """A short clip is played forward and back until the block has been through all its phases.

        Otherwise a word that is first used after the clip's end would seem to need no bits.
        """
        seen = len(job.frames) - job.held_out
        length = max(seen, 3 * job.model(profile).settling_frames // 2)
        order = [seen - 1 - abs((n + seen - 1) % (2 * seen - 2) - seen + 1) for n in range(length)]
        order = order[::-1] + list(range(seen, len(job.frames)))
        places = {
            round(place)
            for first, end in ((0, length), (length, len(order)))
            for place in np.linspace(first, end - 1, _COMPARED)
        }
        model = job.model(profile, floating=True)
        outputs = enumerate(model.process(job.frames[index]) for index in order)
        return cls(job, order, {n: out.astype(np.float32) for n, out in outputs if n in places})


@dataclass(frozen=True)
class Trial:
    """A profile and its RMS errors in counts."""

    profile: Profile
    state_bits: int
    error: float  # of the clip's first pass or of the end of the run, whichever is worse
    held_out_error: float


@dataclass(frozen=True)
class Result:
    start: Trial
    chosen: Trial
    sweeps: dict[str, list[Trial]]  # each key narrowed alone, from the widest to the narrowest
    trials: int
    frames: int
    held_out: int  # frames


def run_trial(yardstick: Yardstick, profile: Profile) -> Trial | None:
    """None if the starting table does not fit the profile."""
    job = yardstick.job
    try:
        model = job.model(profile)
    except InputError:
        return None
    squares = np.full(len(yardstick.order), np.nan)
    for place, index in enumerate(yardstick.order):
        out = model.process(job.frames[index])
        if place in yardstick.twin:
            squares[place] = np.mean(np.square(out - yardstick.twin[place], dtype=np.float64))
    seen, unseen = squares[: -job.held_out], squares[-job.held_out :]
    parts = seen[: len(job.frames) - job.held_out], seen[-len(seen) // _END :], unseen
    first, end, held_out = (math.sqrt(np.nanmean(part)) for part in parts)
    return Trial(profile, model.state_bits, max(first, end), held_out)


def search(
    job: Job,
    profile: Profile,
    max_error: float,
    executor: Executor,
    share: Callable[[Yardstick], Any] = lambda yardstick: yardstick,
    advance: Callable[[int], Any] = lambda _: None,
) -> Result:
    """Narrow `profile`. `share` turns the yardstick into what the executor's tasks are given."""
    if not find_method(job.method).bit_true:
        raise InputError(f"{job.method} works in floating point, and has no word lengths")
    if not 0 < max_error < math.inf:
        raise InputError(f"the largest error must be above 0, not {max_error}")
    if len(job.frames) < FEWEST_FRAMES:
        raise InputError(f"a search needs at least {FEWEST_FRAMES} frames, not {len(job.frames)}")
    trials = _Trials(share(Yardstick.of(job, profile)), executor, advance)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FpnucWarning)  # most trials are too narrow, on purpose
        start = trials.run([profile])[0]
        keys = _Keys(profile, fixed_table=job.method == "apply")
        chosen, sweeps = _narrow(trials, keys, start, max_error)
    return Result(start, chosen, sweeps, len(trials.done), len(job.frames), job.held_out)


class _Trials:
    """Runs each profile once."""

    def __init__(self, yardstick: Any, executor: Executor, advance: Callable[[int], Any]) -> None:
        self._yardstick, self._executor, self._advance = yardstick, executor, advance
        self.done: dict[Profile, Trial | None] = {}

    def run(self, profiles: Iterable[Profile | None]) -> list[Trial]:
        """The trials of those that can be run, in order."""
        wanted = [profile for profile in profiles if profile is not None]
        futures = {
            profile: self._executor.submit(run_trial, self._yardstick, profile)
            for profile in dict.fromkeys(wanted)
            if profile not in self.done
        }
        try:
            for profile, future in futures.items():
                self.done[profile] = future.result()
                self._advance(1)
        except BaseException:
            for future in futures.values():
                future.cancel()
            raise
        return [trial for profile in wanted if (trial := self.done[profile])]


class _Keys:
    """The searchable keys, and how to change one.

    A block that learns keeps the whole bits of its words, since the next clip may need a range
    that this one did not. A stored table's range is known, so there they may go too.
    """

    def __init__(self, profile: Profile, fixed_table: bool) -> None:
        self._fixed_table = fixed_table
        marked = [key for key, spec in profile.settings().items() if spec.word_length]
        self.names = [key for key in marked if fixed_table or key != "gain_bits"]

    def changed(self, profile: Profile, key: str, step: int) -> Profile | None:
        """None if the profile would be refused, or would lose range."""
        changes = {key: getattr(profile, key) + step}
        if key == "gain_frac":
            changes["gain_bits"] = profile.gain_bits + step
        if key == "offset_bits" and profile.offset_frac is not None:
            changes["offset_frac"] = max(profile.offset_frac + step, 0)
        try:
            new = profile.replace(**changes)
        except InputError:
            return None
        full = 1 + profile.bits + profile.gain_bits - profile.gain_frac
        had, has = (each.offset_bits - each.offset_format.frac for each in (profile, new))
        return new if self._fixed_table or has >= min(had, full) else None

    def steps(self, profile: Profile, key: str, step: int) -> list[Profile]:
        """Every profile that one or more steps lead to."""
        found = [profile]
        while (new := self.changed(found[-1], key, step)) is not None:
            found.append(new)
        return found[1:]


def _narrow(
    trials: _Trials, keys: _Keys, start: Trial, bound: float
) -> tuple[Trial, dict[str, list[Trial]]]:
    top = start if _worst(start) <= bound else _widest(trials, keys, start, bound)
    limit = math.sqrt(top.error**2 + _BUDGET * (bound**2 - top.error**2))
    below = {key: keys.steps(top.profile, key, -1) for key in keys.names}
    trials.run(profile for profiles in below.values() for profile in profiles)
    sweeps = {key: [top, *trials.run(profiles)] for key, profiles in below.items()}
    # A key that the data path ignores still sets the format of a saved table: leave it alone.
    sweeps = {key: sweep for key, sweep in sweeps.items() if _matters(sweep)}
    if top is not start:
        unused = {key: getattr(start.profile, key) for key in keys.names if key not in sweeps}
        for key, value in unused.items():
            back = keys.changed(top.profile, key, value - getattr(top.profile, key))
            top = next((each for each in trials.run([back]) if _worst(each) <= _worst(top)), top)
    stored = [key for key, sweep in sweeps.items() if sweep[-1].state_bits < sweep[0].state_bits]
    path = [top]
    # Stored words get the first claim on the error, one bit at a time, the cheapest bit first.
    while steps := [
        trial
        for trial in trials.run(keys.changed(path[-1].profile, key, -1) for key in stored)
        if trial.error <= limit
    ]:
        path.append(min(steps, key=lambda trial: _price(path[-1], trial)))
    for key in (key for key in sweeps if key not in stored):
        for trial in trials.run(keys.steps(path[-1].profile, key, -1)):
            if trial.error > limit:
                break
            path.append(trial)
    return next(trial for trial in reversed(path) if trial.held_out_error <= bound), sweeps


def _worst(trial: Trial) -> float:
    return max(trial.error, trial.held_out_error)


def _matters(sweep: Sequence[Trial]) -> bool:
    return len({(trial.state_bits, trial.error, trial.held_out_error) for trial in sweep}) > 1


def _price(old: Trial, new: Trial) -> float:
    """Added variance for each stored bit that is saved."""
    return (new.error**2 - old.error**2) / max(old.state_bits - new.state_bits, 0.5)


def _widest(trials: _Trials, keys: _Keys, start: Trial, bound: float) -> Trial:
    profile = start.profile
    for key in keys.names:
        if key != "gain_bits":
            profile = [profile, *keys.steps(profile, key, 1)][-1]
    best = min([start, *trials.run([profile])], key=_worst)
    if _worst(best) > bound:
        raise OperationFailed(
            f"no format keeps the error within {bound:g} counts: the least that was reached, with "
            f"the widest words, is {_worst(best):.3g}. Whole output counts alone cost up to 0.29"
        )
    return best
