"""The C ports of the blocks in docs/arithmetic.md."""

from fpnuc.fixed.format import Format
from fpnuc.streaming.blocks import GcsProfile
from fpnuc.streaming.cs import CsProfile, GainLimited
from fpnuc.streaming.deghost import GatedProfile
from fpnuc.streaming.lcs import LcsProfile
from fpnuc.streaming.recursive import RecursiveProfile
from hw_model.cport.port import Constants, Port

MOST_AUTO_LEVELS = 4


def gate_constants(profile: GatedProfile, width: int, height: int) -> Constants:
    return {
        "frame_gate": profile.frame_gate,
        "pixel_gate": profile.pixel_gate,
        "gate_threshold": profile.gate_limit,
        "still_limit": profile.still_limit(width * height),
    }


def _gain_limits(profile: GainLimited) -> Constants:
    low, high = profile.gain_range
    return {"gain_low": low, "gain_high": high, "gain_rounding": profile.rounding_of("gain")}


def _highpass(profile: RecursiveProfile, width: int, height: int) -> Constants:
    return gate_constants(profile, width, height) | {
        "state": profile.state_format,
        "state_rounding": profile.rounding_of("state"),
        "longest": profile.window or profile.longest_average,
        "shifts": profile.shifts,
        "warmup": profile.warmup or not profile.window,
        "weight_frac": profile.weight_frac,
    }


def _cs(profile: CsProfile, width: int, height: int) -> Constants:
    return _highpass(profile, width, height) | _gain_limits(profile)


def shaped_format(profile: GcsProfile) -> Format:
    """Holds every image that is shaped, before and after.

    The widest is mean - response * level, whose values span less than (1 + the highest response)
    times the range of a mean. Shaping leaves differences between such values.
    """
    state, high = profile.state_format, profile.gain_range[1]
    span = state.max + -(-high * state.max // profile.gain_format.one)
    return Format(True, span.bit_length() + 1, state.frac)


def _gcs(profile: GcsProfile, width: int, height: int) -> Constants:
    own: Constants = {
        "state": profile.state_format,
        "shaped": shaped_format(profile),
        **profile.accumulator_formats,
        "state_rounding": profile.rounding_of("state"),
        "block": profile.block,
        "swap_delay": profile.swap_delay,
        "first_gain": profile.gain,
        "later_gain": profile.gain and profile.cascade_gain,
        "drift_threshold": profile.drift_threshold,
    }
    return gate_constants(profile, width, height) | _gain_limits(profile) | own


def _lcs(profile: LcsProfile, width: int, height: int) -> Constants:
    deepest = max(profile.levels or MOST_AUTO_LEVELS, profile.cascade_levels)
    words = sum((-width >> level) * (-height >> level) for level in range(1, deepest + 1))
    return _gcs(profile, width, height) | {
        "levels": profile.levels or 0,
        "cascade_levels": profile.cascade_levels,
        "pyramid_words": words,
    }


_BLOCK_TAPS = {
    "gate": "blocks.gate.open",
    **{name: f"blocks.{name}" for name in ("count", "sum", "squares", "mean", "deviation")},
    **{name: f"blocks.apply.table.{name}" for name in ("gain", "offset")},
}

APPLY = Port(("apply",), lambda *_: {}, table="table")
HIGHPASS = Port(("gate", "average", "highpass"), _highpass, {"gate": "gate.open"})
CS = Port(("gate", "average", "cs"), _cs, {"gate": "gate.open"})
GCS = Port(("gate", "blocks", "gcs"), _gcs, _BLOCK_TAPS, "blocks.apply.table")
LCS = Port(("gate", "blocks", "pyramid", "lcs"), _lcs, _BLOCK_TAPS, "blocks.apply.table")
