"""Gain and offset from a hand-held clip, by robust least squares over registered pairs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.clip import Clip
from fpnuc.errors import InputError
from fpnuc.profile import Profile
from fpnuc.registration.imaging import spread
from fpnuc.settings import setting
from fpnuc.solve.frames import Survey, in_parallel, sample_frames, still_share
from fpnuc.solve.motion import SMALLEST_SIDE, Pair, Registrar, sound
from fpnuc.solve.pairs import Agreement, misfit, moving_pixels
from fpnuc.solve.smooth import Smoothness, curvature, statistical_pattern
from fpnuc.solve.system import Pattern, Prior, improve
from fpnuc.table_model import TableModel

_SMALLEST = 8  # pixels a side
_FEWEST_FRAMES = 8
_MOST_FRAMES = 160
_WANTED_PAIRS = 64  # a short clip uses each frame more often to come near this
_SAMPLE_PIXELS = 26_000_000  # bounds the memory and the time of large frames
_HELD_OUT_PERIOD = 20  # two frames in this many are kept for the check
_LEAST_CHANGING = 0.15  # of the picture
_MOST_STILL = 0.6
_LEAST_TRAVEL = 0.3  # pixels
_ITERATIONS = 15
_UNEXPLAINED = 0.35  # share of the misfit between patches that a sound fit may leave
_NO_MOTION = "solve needs a clip in which the camera moves; for flat fields, use `fpnuc calibrate`"
_STANDS_STILL = f"too little motion: most of the picture stands still. {_NO_MOTION}"


@dataclass(frozen=True, kw_only=True)
class SolveProfile(Profile):
    gain: bool = setting(True, "estimate gains as well as offsets")
    frames: int | None = setting(
        None,
        "most frames to use; auto: 160, and fewer of large ones",
        low=_FEWEST_FRAMES,
        high=4096,
    )
    rounds: int = setting(5, "most rounds of registering and solving", low=2, high=20)


class _Unregistered(Exception):
    """The reason why the motion cannot be used."""


class Solve(TableModel[SolveProfile]):
    profile_type = SolveProfile
    whole_clip = True

    def _reset(self) -> None:
        super()._reset()
        self._solved = False

    def _step(self, frame: Array, out: Array) -> None:
        if not self._solved:
            raise InputError("solve needs the whole clip: call estimate() before process()")
        super()._step(frame, out)

    def _estimate(self, clip: Clip) -> None:
        if min(self.shape) < _SMALLEST:
            raise InputError(f"solve needs frames of at least {_SMALLEST}x{_SMALLEST} pixels")
        affordable = _SAMPLE_PIXELS // (self.width * self.height)
        limit = self.profile.frames or min(max(affordable, 2 * _FEWEST_FRAMES), _MOST_FRAMES)
        frames = sample_frames(clip, limit)
        if len(frames) < _FEWEST_FRAMES:
            raise InputError(
                f"too little motion: {len(frames)} different view{'s' * (len(frames) > 1)} of the "
                f"scene, and at least {_FEWEST_FRAMES} are needed. {_NO_MOTION}"
            )
        fit = _Fit(frames, self.profile)
        self._use(fit.pattern().table(self.profile))
        self._notes += fit.notes
        self._solved = True


class _Fit:
    """One estimate from a sample of frames, and the notes on it."""

    def __init__(self, frames: Sequence[Array], profile: SolveProfile) -> None:
        self.frames, self.profile = frames, profile
        self.notes: list[str] = []
        firsts = range(2, len(frames) - 2, _HELD_OUT_PERIOD)
        self.held_out = [(first, first + 2) for first in firsts]
        held = {index for pair in self.held_out for index in pair}
        self.members = [index for index in range(len(frames)) if index not in held]
        self.fitted = [frames[index] for index in self.members]
        self.survey = Survey.of(self.fitted)

    def pattern(self) -> Pattern:
        survey = self.survey
        if survey.changing.mean() < _LEAST_CHANGING:
            raise InputError(
                f"too little motion: only {survey.changing.mean():.0%} of the picture changes. "
                f"{_NO_MOTION}"
            )
        rough = statistical_pattern(self._some(0.4), survey, self.profile.gain)
        try:
            pattern = self._registered(rough)
        except _Unregistered as reason:
            if still_share(self.fitted, survey.noise) > _MOST_STILL:
                raise InputError(_STANDS_STILL) from None
            self.notes.append(
                f"{reason}; fell back to a statistical table, which removes fine pattern and "
                "stripes but leaves shading"
            )
            pattern = self._statistical(rough)
        if dead := int(survey.bad.sum()):
            self.notes.append(f"pixels marked bad, as they do not follow the scene: {dead}")
        return pattern

    def _some(self, share: float) -> Sequence[Array]:
        count = len(self.fitted)
        picks = np.linspace(0, count - 1, max(round(share * count), min(count, 24)))
        return [self.fitted[round(pick)] for pick in picks]

    def _registered(self, rough: Pattern) -> Pattern:
        frames, survey = self.frames, self.survey
        pairs = self._find_pairs(rough)
        size = Prior.of(rough.planes, [0, 0], survey.changing).offset_sigma
        moving = moving_pixels(frames, pairs[::3], rough, size)
        if moving.mean() < 2 * _LEAST_CHANGING:
            raise InputError(_STANDS_STILL)
        least = survey.noise / 10
        pattern = rough
        for done in range(self.profile.rounds):
            prior = Prior.of(pattern.planes, [least, survey.noise / 10], moving)
            if done < 2:  # the statistical table says little of the gains
                prior = Prior.of(pattern.planes, [least, prior.offset_sigma / 8], moving)
            previous, pattern = pattern, self._round(pairs, pattern, moving, prior)
            registrar = Registrar(frames, pattern, moving & survey.changing)
            pairs = _enough(in_parallel(registrar.refine, pairs), len(pairs))
            checks = [registrar.register(*two) for two in self.held_out] if done else []
            del registrar
            start, left = (misfit(frames, pairs[::8], each, moving) for each in (rough, pattern))
            # Shading has no fine detail to measure it by, but it shows between the views.
            least = max(survey.noise / 10, 3 * start.excess)
            if done:
                if left.excess > max(_UNEXPLAINED * start.patches, survey.noise / 10):
                    raise _Unregistered("the motion is not a translation of the whole picture")
                if Pattern(survey, pattern.planes - previous.planes).size < survey.noise / 4:
                    break
        check = self._check([pair for pair in checks if pair.trusted], pattern, moving)
        travel = np.median([pair.travel for pair in pairs])
        self.notes += [
            f"fitted {len(pairs)} registered pairs from {len(self.fitted)} frames, "
            f"typically {travel:.1f} pixels apart",
            check,
        ]
        if not moving.all():
            self.notes.append(
                f"{1 - moving.mean():.0%} of the picture moves with the camera; "
                "the table is statistical there"
            )
        return pattern

    def _find_pairs(self, rough: Pattern) -> list[Pair]:
        if min(rough.gain.shape) < SMALLEST_SIDE:
            raise _Unregistered("the frames are too small to register")
        registrar = Registrar(self.frames, rough, self.survey.changing)
        affordable = 2 * _SAMPLE_PIXELS // rough.gain.size
        count = max(len(self.members), min(3 * len(self.members), _WANTED_PAIRS, affordable))
        pairs = _enough(registrar.find_pairs(self.members, count), count)
        moved = [pair for pair in pairs if pair.travel >= _LEAST_TRAVEL]
        if len(moved) < len(pairs) / 5:
            raise InputError(f"no motion: the scene changes, but it stays in place. {_NO_MOTION}")
        return moved

    def _round(self, pairs: list[Pair], pattern: Pattern, moving: Array, prior: Prior) -> Pattern:
        agreement = Agreement(self.frames, pairs, pattern, moving, prior)
        smoothness = Smoothness(self._some(0.2), pattern, trust=0.25)
        prior = prior if self.profile.gain else prior.without_swing()
        return improve(pattern, [agreement, smoothness], prior, _ITERATIONS)

    def _check(self, pairs: list[Pair], pattern: Pattern, moving: Array) -> str:
        if not pairs:
            return self._check_roughness(pattern)
        before, after = (
            misfit(self.frames, pairs, each, moving).pixels / 2**0.5
            for each in (Pattern(self.survey), pattern)
        )
        if after > 1.05 * before + 0.1:
            raise _Unregistered("the fitted table failed its check on held-out frames")
        return (
            f"check on {2 * len(pairs)} held-out frames: the error between two views of a point is "
            f"{before:.2f} counts uncorrected and {after:.2f} corrected, temporal noise included"
        )

    def _statistical(self, rough: Pattern) -> Pattern:
        """Some of any statistical table is scene, which is not worth a pattern under the noise."""
        share = float(np.clip(2 * rough.size / self.survey.noise - 1, 0, 1))
        if share < 1:
            self.notes.append(f"the pattern is under the temporal noise: removed {share:.0%} of it")
        pattern = Pattern(self.survey, share * rough.planes)
        self.notes.append(self._check_roughness(pattern))
        return pattern

    def _check_roughness(self, pattern: Pattern) -> str:
        held = [self.frames[index] for pair in self.held_out for index in pair]
        before, after = (
            np.mean([spread(curvature(each.correct(frame), 1)) for frame in held]) / 6**0.5
            for each in (Pattern(self.survey), pattern)
        )
        return (
            f"check on {len(held)} held-out frames: the roughness between neighbours is "
            f"{before:.2f} counts uncorrected and {after:.2f} corrected, the scene's own included"
        )


def _enough(pairs: Sequence[Pair | None], tried: int) -> list[Pair]:
    trusted = sound(pairs)
    if len(trusted) < max(tried / 4, 4):
        raise _Unregistered(
            f"the motion is not a translation: only {len(trusted)} of {tried} pairs register"
        )
    return trusted
