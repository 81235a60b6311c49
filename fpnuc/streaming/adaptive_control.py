"""The frame-wide half of `adaptive`: the counts of one frame set the constants of the next."""

from dataclasses import dataclass
from typing import NamedTuple

from fpnuc.fixed.format import Format
from fpnuc.profile import Profile
from fpnuc.settings import setting

FINE_FRAC = 3  # fraction bits of the pixels that neighbours compare
SLOPE = Format(True, 17, 15)  # gain - 1
LOWEST_SLOPE = -3 * SLOPE.one // 4
HOLD = 7  # learning frames for which a pixel stays live after it has changed
MEAN_SHIFT = 5
PHASE_BITS = 24
PHASE_STEP = 0x9E3779  # 2**24 over the golden ratio: the dither fills its range evenly
LONGEST_IDLE = 63
SETTLED = 2048  # from this age, more learning would add more of the scene than of the pattern
OLDEST = 0xFFFF
LEAST_DOUBT, LEAST_LEAK, NO_PULL, MOST_DOUBT = -11, -9, 5, 7
FRICTION_SHIFT = 3  # strong stripes keep 7/8 of their speed
CHASED = 4  # stripes are strong from this many times the roughness
GAIN_RANGE = 32  # guarded gains need a spread of over the brightness / 32
DWARFING = 64  # a raw sensor's steps are this many times the roughness
TAME, WILD = 4, 12  # in spreads: the values that a miss is taken on, and the largest ghost it shows
RAW_OLDEST, RAW_LEAK_SHIFT = 1023, 22


@dataclass(frozen=True, kw_only=True)
class LearningProfile(Profile):
    """The keys that `adaptive` shares with `camera`."""

    gain: bool = setting(True, "learn gains as well as offsets")
    state_frac: int = setting(
        8, "fraction bits of the learnt offsets", low=FINE_FRAC, high=8, word_length=True
    )
    slowest: int = setting(10, "the rate stops falling at 2**-slowest", low=2, high=10)
    period: int = setting(16, "learning frames between two reviews of the rate", low=1, high=255)


@dataclass(frozen=True, kw_only=True)
class AdaptiveProfile(LearningProfile):
    guard_gain: bool = setting(False, "learn gains only from a wide scene, nothing from outliers")
    shutter: bool = setting(False, "start again when the tables make the picture rougher")
    raw_sensor: bool = setting(False, "take out a pattern that dwarfs the scene all at once")
    chase_stripes: bool = setting(False, "hurry while the stripes are stronger than the scene")

    @property
    def surveyed(self) -> bool:
        """Whether any key needs a `Survey` of each frame."""
        return self.guard_gain or self.shutter or self.raw_sensor

    @property
    def state_format(self) -> Format:
        """The learnt offset of a pixel, a column or a row."""
        return Format(True, self.bits + self.state_frac, self.state_frac)

    @property
    def state_fields(self) -> dict[str, int]:
        """The bits of each word that a pixel keeps."""
        tables = {"offset": self.state_format.bits, "slope": SLOPE.bits}
        flags = {"hold": HOLD.bit_length(), "rose": 1, "signs": 3}
        return tables | flags | dict.fromkeys(("mean", "before", "anchor"), self.bits)


class Motion(NamedTuple):
    """Pixels counted in every frame, by their change and that of their upper left neighbour."""

    rising: int
    falling: int
    opposed: int
    rough: int  # the two changes differ by more than `Control.roughness`

    @property
    def coherence(self) -> int:
        """The lead of change that goes both ways, as neither noise nor flicker does."""
        return 2 * min(self.rising, self.falling) - self.opposed

    @property
    def breadth(self) -> int:
        """The lead of change that goes either way."""
        return self.rising + self.falling - self.opposed


class Census(NamedTuple):
    """Live pixels counted in a learning frame."""

    live: int
    steep: int  # further than `Control.limit` from the left neighbour
    far: int  # further than `Control.spread` from their mean
    raw_kept: int  # the input's curvature has the sign that it had at the last review
    pull_kept: int  # so has the neighbours' pull
    ramp_kept: int  # the output's diagonal step has the sign that the step before it had
    alike: int  # the offset has the sign of the upper left neighbour's


class Survey(NamedTuple):
    """All pixels of every frame, each but for `total` beside its upper left neighbour."""

    worse: int  # changed, and the step between the two is larger in the output than in the input
    better: int  # changed, and it is smaller
    dwarfing: int  # the input's step is over DWARFING times `Control.roughness`
    same_side: int  # both are above `Control.brightness`, or neither is
    total: int  # of the input, with `Control.brightness` for a pixel at a rail


def level_value(level: int) -> int:
    """About 2**(level / 4)."""
    return ((4 + (level & 3)) << (level >> 2)) >> 2


def half_octaves(count: int) -> int:
    """About 2 * log2(count); 0 below 2."""
    top = max(count, 1).bit_length() - 1
    return 2 * top + ((count >> (top - 1)) & 1 if top else 0)


def wanted_doubt(live: int, raw_kept: int) -> int:
    changed = live - raw_kept
    wanted = half_octaves(changed) - half_octaves(raw_kept - changed)
    return min(max(wanted, LEAST_DOUBT), MOST_DOUBT)


def toward_median(level: int, above: int, total: int, lowest: int) -> int:
    """Move a threshold so that half of the pixels come to lie above it."""
    excess = abs(2 * above - total)
    step = (16 * excess > total) + (4 * excess > total) + 2 * (4 * excess > 3 * total)
    return min(max(level + (step if 2 * above > total else -step), lowest), 63)


def ceil_log2(count: int) -> int:
    return (count - 1).bit_length()


def quorum(pixels: int, low: bool = False) -> int:
    """A lead that is no accident. On a small frame, noise alone reaches an eighth."""
    return max(pixels >> (5 if low else 3), 3 << ((ceil_log2(pixels) + 1) >> 1))


class Control:
    """The registers that hold for a whole frame."""

    def __init__(self, profile: AdaptiveProfile, width: int, height: int) -> None:
        self._profile, self._pixels = profile, width * height
        self._column_log2, self._row_log2 = ceil_log2(height), ceil_log2(width)
        self.brightness = 0  # the mean input of the frame before
        self._start(raw=False)

    def _start(self, raw: bool) -> None:
        self.raw = raw  # the pattern dwarfs the scene
        self.first = True
        self.learning = False
        self.refresh = True  # this frame replaces the one that motion is measured from
        self.paused = False  # keep watching, but change no table
        self.doubt = LEAST_DOUBT if raw else MOST_DOUBT  # log2 of the leak over the rate
        self.phase = 0
        self.chasing = [False, False]  # the columns, and the rows, are stronger than the scene
        self.steady = False  # a sliding scene explains the last learning frame
        self.wild = False  # a speed of this frame is beyond `fastest`
        self._limit_level, self._roughness_level, self._spread_level = 28, 12, 20
        self._idle = 0  # frames since the last refresh
        self._age = 0  # frames of learning that the rate takes as done
        self._tick = 0  # learning frames since the last review
        self._reviews = 0  # up to 3; while it is 1, every learning frame is reviewed
        self._frozen = False  # nothing changed in the frame before

    @property
    def limit(self) -> int:
        """The median step between neighbours, with FINE_FRAC fraction bits."""
        return level_value(self._limit_level)

    @property
    def roughness(self) -> int:
        """The median change of such a step from frame to frame, which holds no pattern."""
        return level_value(self._roughness_level)

    @property
    def sure_change(self) -> int:
        """A change that noise does not make."""
        return 3 * self.roughness

    @property
    def spread(self) -> int:
        """The median distance of a pixel from its mean."""
        return level_value(self._spread_level)

    @property
    def spread_log2(self) -> int:
        return min(max(self._spread_level + 6, self._limit_level - 10) >> 2, 14)

    @property
    def pulling(self) -> bool:
        """False on a clean camera, whose tables then only leak away."""
        return self.doubt < NO_PULL

    @property
    def turning(self) -> bool:
        """Whether gains are learnt."""
        narrow = self._profile.guard_gain and GAIN_RANGE * self.spread <= self.brightness
        return self._profile.gain and not narrow

    @property
    def reviewing(self) -> bool:
        """Whether this frame's signs are stored for the next review."""
        return self._tick == 0

    @property
    def review_due(self) -> bool:
        """Whether this frame, if it learns, ends in a review."""
        return self._reviews == 1 or (self._reviews > 0 and self.reviewing)

    @property
    def age(self) -> int:
        return self._age

    @property
    def rate_shift(self) -> int:
        by_age = self._age.bit_length() + (self.doubt >> 1)
        return max(min(by_age, self._profile.slowest), 2, self.doubt + 3)

    @property
    def leak_shift(self) -> int:
        return RAW_LEAK_SHIFT if self.raw else self.rate_shift - max(self.doubt, LEAST_LEAK)

    @property
    def raw_shift(self) -> int:
        """The rate at which a raw sensor's pixels are levelled. It sets that of its stripes."""
        return max(self._age.bit_length() - 1, 2)

    @property
    def _flow_shift(self) -> int:
        return max(self.raw_shift, 5) + 1

    @property
    def fastest(self) -> int:
        """The largest speed that a ghost gives a stripe, in the stripe's format."""
        return WILD * self.spread << self._profile.state_frac >> self._flow_shift - 4

    @property
    def tame_range(self) -> tuple[int, int]:
        """Beyond this, a hot object would outweigh the whole scene."""
        return self.brightness - TAME * self.spread, self.brightness + TAME * self.spread

    @property
    def slope_shifts(self) -> tuple[int, int]:
        """The rate and the leak, as are the next two."""
        return self.rate_shift + self.spread_log2, self.leak_shift - 1

    @property
    def column_shifts(self) -> tuple[int, int]:
        rate = self._flow_shift if self.raw else self.rate_shift - 1
        return rate + self._column_log2, self.leak_shift + 2

    @property
    def row_shifts(self) -> tuple[int, int]:
        rate = self._flow_shift if self.raw else self.rate_shift
        return rate + self._row_log2, self.leak_shift

    def dither(self, shift: int) -> int:
        """What is added before a right shift, so that steps below one bit still add up."""
        return self.phase >> (PHASE_BITS - shift)

    def end_frame(self, motion: Motion, census: Census | None, survey: Survey | None) -> None:
        young = self.learning and self._reviews < 2
        if census is not None:
            self._learn(census)
        # A scene that is mostly one slope changes nearly everywhere, and nearly all one way.
        sloped = self.raw and 4 * motion.breadth > self._pixels
        self.learning = motion.coherence > quorum(self._pixels, low=sloped or any(self.chasing))
        # Nothing can be measured from a frame with another pattern, or a corrupt one.
        broken = 8 * motion.rough > 7 * self._pixels
        if self.learning or broken:
            self._roughness_level = toward_median(
                self._roughness_level, motion.rough, self._pixels, 3
            )
        self._idle = 0 if self.refresh else self._idle + 1
        level_moved = 4 * max(motion.rising, motion.falling) > 3 * self._pixels
        if census is not None:
            self.steady = not (level_moved or self.wild)
        self.refresh = self.learning or broken or level_moved or self._idle == LONGEST_IDLE
        self.first = False
        if survey is not None:
            self.brightness = (2 * survey.total + self._pixels) // (2 * self._pixels)
            stale = survey.worse - survey.better > quorum(self._pixels, low=self._frozen)
            self._frozen = not any(motion)
            if self._profile.shutter and stale:
                self._start(raw=False)
            elif young and not broken and not self.raw and self._looks_raw(survey):
                self._start(raw=True)

    def _looks_raw(self, survey: Survey) -> bool:
        """The pattern is far above all that changes, and no scene shows through it."""
        white = 16 * survey.same_side < 9 * self._pixels
        return self._profile.raw_sensor and white and 2 * survey.dwarfing > self._pixels

    def _learn(self, census: Census) -> None:
        self._limit_level = toward_median(self._limit_level, census.steep, census.live, 12)
        self._spread_level = toward_median(self._spread_level, census.far, census.live, 3)
        self._age = min(self._age + (not self.paused), RAW_OLDEST if self.raw else OLDEST)
        self.phase = (self.phase + PHASE_STEP) % (1 << PHASE_BITS)
        if self.review_due and not self.raw:
            self._review(census)
        self._reviews = min(self._reviews + self.reviewing, 3)
        self._tick = (self._tick + 1) % self._profile.period

    def _review(self, census: Census) -> None:
        """A pattern keeps its signs while the scene moves on, and unlike a scene it is white."""
        live = census.live
        wanted = wanted_doubt(live, census.raw_kept)
        white = 32 * census.ramp_kept < 17 * live
        if self._reviews == 1:
            self.doubt = wanted if white else MOST_DOUBT
            return
        scene_stays = 16 * census.ramp_kept > 9 * live
        ghost = 16 * census.alike > 9 * live and self.doubt < min(wanted + 4, NO_PULL)
        # A pull that keeps its sign is a pattern that is new, or not yet learnt.
        unlearnt, settled = 16 * census.pull_kept > 9 * live, self._age >= SETTLED
        self.paused = (scene_stays or (settled and not unlearnt)) and not ghost and self.doubt < 0
        if ghost or (self.doubt >= 0 and not white):
            self.doubt = min(self.doubt + 2, MOST_DOUBT)
        elif not scene_stays:
            self.doubt += -2 if wanted + 4 < self.doubt else max(-1, min(wanted - self.doubt, 1))
            if self._reviews == 3 and 8 * census.pull_kept > 5 * live:
                self._age = 0
            elif self._reviews == 3 and unlearnt and not settled:
                self._age >>= 1
