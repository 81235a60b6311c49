"""The C port of the block in docs/adaptive.md."""

from fpnuc.streaming import adaptive_control as rules
from hw_model.cport.port import Constants, Port


def _constants(profile: rules.AdaptiveProfile, width: int, height: int) -> Constants:
    return {
        "state": profile.state_format,
        "slope": rules.SLOPE,
        "learn_gain": profile.gain,
        "slowest": profile.slowest,
        "period": profile.period,
        "width_log2": rules.ceil_log2(width),
        "height_log2": rules.ceil_log2(height),
        "quorum": rules.quorum(width * height),
        "lowest_slope": rules.LOWEST_SLOPE,
        "hold": rules.HOLD,
        "mean_shift": rules.MEAN_SHIFT,
        "phase_bits": rules.PHASE_BITS,
        "phase_step": rules.PHASE_STEP,
        "longest_idle": rules.LONGEST_IDLE,
        "settled": rules.SETTLED,
        "oldest": rules.OLDEST,
        "least_doubt": rules.LEAST_DOUBT,
        "least_leak": rules.LEAST_LEAK,
        "no_pull": rules.NO_PULL,
        "most_doubt": rules.MOST_DOUBT,
        "guard_gain": profile.guard_gain,
        "shutter": profile.shutter,
        "raw_sensor": profile.raw_sensor,
        "chase_stripes": profile.chase_stripes,
        "surveyed": profile.surveyed,
        "low_quorum": rules.quorum(width * height, low=True),
        "chased": rules.CHASED,
        "gain_range": rules.GAIN_RANGE,
        "dwarfing": rules.DWARFING,
        "tame": rules.TAME,
        "wild": rules.WILD,
        "raw_oldest": rules.RAW_OLDEST,
        "raw_leak_shift": rules.RAW_LEAK_SHIFT,
        "friction_shift": rules.FRICTION_SHIFT,
    }


ADAPTIVE = Port(("adaptive_control", "adaptive_stripes", "adaptive"), _constants)
