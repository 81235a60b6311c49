"""One estimate from a sample of frames: the steps in their order, and the notes on the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.registration.imaging import spread
from fpnuc.solve.defects import erratic_pixels
from fpnuc.solve.evidence import Misfit, blinking_pixels, drift, misfit, moving_pixels, shown_gains
from fpnuc.solve.frames import evenly, in_parallel
from fpnuc.solve.motion import SMALLEST_SIDE, Pair, Registrar, sound
from fpnuc.solve.pairs import Agreement
from fpnuc.solve.smooth import Smoothness, curvature, statistical_pattern
from fpnuc.solve.survey import Survey, still_share
from fpnuc.solve.system import Pattern, Prior, improve

SAMPLE_PIXELS = 26_000_000  # bounds the memory and the time of large frames
NO_MOTION = "solve needs a clip in which the camera moves; for flat fields, use `fpnuc calibrate`"

_WANTED_PAIRS = 64  # a short clip uses each frame more often to come near this
_HELD_OUT_PERIOD = 20  # two frames in this many are kept for the check
_SLIVER = 0.03  # of the picture
_LEAST_CHANGING = 0.15
_MOST_STILL = 0.6
_LEAST_TRAVEL = 0.3  # pixels
_CLEAR_TRAVEL = 2.0
_ITERATIONS = 15
_UNEXPLAINED = 0.35  # share of the misfit between patches that a sound fit may leave
_STANDS_STILL = f"too little motion: most of the picture stands still. {NO_MOTION}"


class _Unregistered(Exception):
    """The reason why the motion cannot be used."""


class Fit:
    def __init__(self, frames: Sequence[Array], gain: bool, rounds: int) -> None:
        self.frames, self.gain, self.rounds = frames, gain, rounds
        self.notes: list[str] = []
        firsts = range(2, len(frames) - 2, _HELD_OUT_PERIOD)
        self.held_out = [(first, first + 2) for first in firsts]
        held = {index for pair in self.held_out for index in pair}
        self.members = [index for index in range(len(frames)) if index not in held]
        self.fitted = [frames[index] for index in self.members]
        affordable = 2 * SAMPLE_PIXELS // frames[0].size
        self.tries = max(len(self.members), min(3 * len(self.members), _WANTED_PAIRS, affordable))
        self.survey = Survey.of(self.fitted)

    def pattern(self) -> Pattern:
        survey = self.survey
        changing = survey.changing.mean()
        if changing < _SLIVER or (changing < _LEAST_CHANGING and self._shows(~survey.changing)):
            raise InputError(
                f"too little motion: only {changing:.0%} of the picture changes. {NO_MOTION}"
            )
        rough = statistical_pattern(self._some(0.4), survey, self.gain)
        try:
            pattern = self._registered(rough)
        except _Unregistered as reason:
            pattern = self._statistical(rough, str(reason))
        if bad := int(pattern.survey.bad.sum()):
            self.notes.append(f"pixels marked bad, as they do not follow the scene: {bad}")
        self.notes.append(self._range(pattern))
        return pattern

    def _shows(self, where: Array) -> bool:
        """Whether there are shapes there. An empty sky stays the same however the camera moves."""
        return bool(np.mean(self.survey.shapes & where) > _SLIVER)

    def _some(self, share: float) -> Sequence[Array]:
        return evenly(self.fitted, max(round(share * len(self.fitted)), 24))

    def _registered(self, rough: Pattern) -> Pattern:
        frames, survey = self.frames, self.survey
        pairs = self._find_pairs(rough)
        moving = self._moving(pairs, rough)
        pattern, least = rough, survey.contrast / 4 if survey.raw else survey.noise / 10
        doubts: list[str] = []
        for done in range(self.rounds):
            previous = pattern
            pattern, ramp_doubt = self._round(pairs, pattern, moving, least)
            registrar = Registrar(frames, pattern, moving & survey.changing)
            pairs = _enough(in_parallel(registrar.refine, pairs), len(pairs))
            if not done:
                pairs, doubts = self._review(pairs, registrar, pattern, moving)
                gains = shown_gains(frames, pairs, pattern, moving)
                pattern = Pattern(replace(survey, gains=gains), pattern.planes)
            checks = [registrar.register(*two) for two in self.held_out] if done else []
            del registrar
            start, left = (misfit(frames, pairs[::8], each, moving) for each in (rough, pattern))
            # Shading has no fine detail to measure it by, but it shows between the views.
            least = max(survey.noise / 10, 3 * start.excess)
            if done and left.excess > max(_UNEXPLAINED * start.patches, survey.noise / 10):
                raise _Unregistered("the motion is not a translation of the whole picture")
            if done and pattern.distance(previous) < survey.noise / 5:
                break
        pattern = pattern.with_bad(blinking_pixels(frames, pairs, pattern, moving))
        pattern = self._without_invented_gains(pattern)
        check = self._check([pair for pair in checks if pair.trusted], pattern, moving)
        doubts += _doubts(left, ramp_doubt, survey.noise)
        travel = np.median([pair.travel for pair in pairs])
        self.notes += [
            f"{'unsure of the fit to' if doubts else 'fitted'} {len(pairs)} registered pairs from "
            f"{len(self.fitted)} frames, typically {travel:.1f} pixels apart",
            *(f"unsure: {doubt}" for doubt in doubts),
            check,
        ]
        if not moving.all():
            self.notes.append(
                f"{1 - moving.mean():.0%} of the picture moves with the camera; "
                "the table is statistical there"
            )
        return pattern

    def _review(
        self, pairs: list[Pair], registrar: Registrar, pattern: Pattern, moving: Array
    ) -> tuple[list[Pair], list[str]]:
        """The pairs to go on with after the first round, and the doubts that they raise."""
        doubts = []
        if len(pairs) < 0.55 * self.tries:  # the better pattern may find more
            again = _moved(sound(registrar.find_pairs(self.members, self.tries)))
            pairs = max(pairs, again, key=len)
        if len(pairs) < self.tries / 3:
            doubts.append(f"only {len(pairs)} of {self.tries} pairs show motion that registers")
        if (change := drift(self.frames, pairs, pattern, moving)) > self.survey.noise:
            doubts.append(
                f"the pattern drifts by {change:.1f} counts within the clip; "
                "the table is that of its last two thirds"
            )
            pairs = pairs[len(pairs) // 3 :]
        return pairs, doubts

    def _find_pairs(self, rough: Pattern) -> list[Pair]:
        if min(rough.gain.shape) < SMALLEST_SIDE:
            raise _Unregistered("the frames are too small to register")
        count = self.tries

        def search(less_mean_of: Sequence[int]) -> list[Pair]:
            registrar = Registrar(self.frames, rough, self.survey.changing, less_mean_of)
            return sound(registrar.find_pairs(self.members, count))

        pairs = search(less_mean_of=self.members)
        clear = sum(pair.travel >= _CLEAR_TRAVEL for pair in pairs)
        if clear < count / 2:
            plain = search(less_mean_of=())
            if len(_moved(plain)) >= clear or clear < count / 4:
                pairs = plain
        moved = _moved(_enough(pairs, count))
        if len(moved) >= max(len(pairs) / 5, 4):
            return moved
        if self._shows(self.survey.changing):
            raise InputError(f"no motion: the scene changes, but it stays in place. {NO_MOTION}")
        raise _Unregistered("the scene changes, but no motion can be told from the pattern")

    def _moving(self, pairs: list[Pair], rough: Pattern) -> Array:
        survey = self.survey
        offset = rough.planes[0] + survey.gross * survey.raw
        doubt = Prior.of(offset, 0, survey.changing, survey).offset_sigma
        moving = moving_pixels(self.frames, pairs[::3], rough, doubt)
        if moving.mean() < 2 * _LEAST_CHANGING:
            if self._shows(~(moving | survey.changing)):
                raise InputError(_STANDS_STILL)
            raise _Unregistered("too little of the picture shows the motion")
        return moving

    def _round(
        self, pairs: list[Pair], pattern: Pattern, moving: Array, least: float
    ) -> tuple[Pattern, float]:
        """A better pattern, and the doubt in its ramp."""
        prior = Prior.of(pattern.planes[0], least, moving, pattern.survey)
        agreement = Agreement(self.frames, pairs, pattern, moving, prior)
        smoothness = Smoothness(self._some(0.2), pattern, trust=0.25)
        prior = prior if self.gain else prior.without_swing()
        return improve(pattern, [agreement, smoothness], prior, _ITERATIONS), agreement.ramp_doubt

    def _without_invented_gains(self, pattern: Pattern) -> Pattern:
        """Gains of exactly 1, unless the clip shows otherwise."""
        survey, (offset, swing) = pattern.survey, pattern.planes
        if survey.gains.any():
            return pattern
        usual = np.mean([pattern.correct(frame) for frame in self._some(0)], axis=0)
        return Pattern(survey, np.stack([offset + swing * usual / survey.contrast, 0 * swing]))

    def _range(self, pattern: Pattern) -> str:
        good = ~pattern.survey.bad
        low, high = (
            self.survey.level + np.median(pattern.correct(reduce(end, self.fitted))[good])
            for end in (np.minimum, np.maximum)
        )
        holds = f"the table holds from {low:.0f} to {high:.0f} counts, which a typical pixel saw"
        if self.gain and not pattern.planes[1].any():
            return f"{holds}; the gains stay 1, as they do not differ measurably over that range"
        return holds

    def _check(self, pairs: list[Pair], pattern: Pattern, moving: Array) -> str:
        if not pairs:
            return self._check_roughness(pattern)
        before, after = (
            misfit(self.frames, pairs, each, moving).pixels / 2**0.5
            for each in (_uncorrected(pattern.survey), pattern)
        )
        if after > 1.05 * before + 0.1:
            raise _Unregistered("the fitted table failed its check on held-out frames")
        return (
            f"check on {2 * len(pairs)} held-out frames: the error between two views of a point is "
            f"{before:.2f} counts uncorrected and {after:.2f} corrected, temporal noise included"
        )

    def _statistical(self, rough: Pattern, reason: str) -> Pattern:
        survey = self.survey
        if still_share(self.fitted, survey.noise) > _MOST_STILL and self._shows(~survey.changing):
            raise InputError(_STANDS_STILL) from None
        flaw = (
            "takes in what of the scene never moves"
            if survey.raw
            else "removes fine pattern and stripes but leaves shading"
        )
        self.notes.append(f"unsure: {reason}; fell back to a statistical table, which {flaw}")
        # Some of any statistical table is scene, which is not worth a pattern under the noise.
        share = 1.0 if survey.raw else float(np.clip(2 * rough.size / survey.noise - 1.5, 0, 1))
        if share < 1:
            self.notes.append(f"the pattern is under the temporal noise: removed {share:.0%} of it")
        blinking = erratic_pixels(rough.spikes(frame, alone=4) > 0 for frame in self.fitted)
        pattern = Pattern(survey, share * rough.planes).with_bad(blinking)
        pattern = self._without_invented_gains(pattern)
        self.notes.append(self._check_roughness(pattern))
        return pattern

    def _check_roughness(self, pattern: Pattern) -> str:
        held = [self.frames[index] for pair in self.held_out for index in pair]
        before, after = (
            np.mean([spread(curvature(each.correct(frame), 1)) for frame in held]) / 6**0.5
            for each in (_uncorrected(pattern.survey), pattern)
        )
        return (
            f"check on {len(held)} held-out frames: the roughness between neighbours is "
            f"{before:.2f} counts uncorrected and {after:.2f} corrected, the scene's own included"
        )


def _doubts(left: Misfit, ramp: float, noise: float) -> Iterator[str]:
    if left.excess > noise / 2:
        yield f"wide patches still differ between views by {left.excess:.1f} counts"
    if ramp > noise:
        yield (
            f"a ramp of about {ramp:.1f} counts RMS may be left: the level wanders, or the camera "
            "keeps to one direction"
        )


def _uncorrected(survey: Survey) -> Pattern:
    return Pattern(replace(survey, gross=np.zeros_like(survey.gross)))


def _moved(pairs: Sequence[Pair]) -> list[Pair]:
    return [pair for pair in pairs if pair.travel >= _LEAST_TRAVEL]


def _enough(pairs: Sequence[Pair], tried: int) -> list[Pair]:
    trusted = sound(pairs)
    if len(trusted) < max(tried / 4, 4):
        raise _Unregistered(
            f"the motion is not a translation: only {len(trusted)} of {tried} pairs register"
        )
    return trusted
