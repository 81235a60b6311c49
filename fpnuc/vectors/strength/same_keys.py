"""When two profiles of a block give the same outputs for every input."""

from typing import Any

from fpnuc.chain import Chained
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.adaptive import Adaptive
from fpnuc.streaming.deghost import GatedProfile
from fpnuc.streaming.gcs import BlockCorrector
from fpnuc.streaming.kalman import Kalman
from fpnuc.streaming.median_cs import MedianCs

_FROM_ZERO_UP = {"toward_zero": "floor", "half_away": "half_up"}  # the same on values from 0


def deciding_keys(model: Model[Any], profile: Any) -> dict[str, Any]:
    """All that the outputs depend on, each in one of its equal forms.

    It is what `model`'s block reads from `profile`. For a block that is not known here, that is
    taken to be every key.
    """
    keys: dict[str, Any] = profile.to_dict()
    block = model.inner if isinstance(model, Chained) else model
    if type(block) not in (Adaptive, Kalman, MedianCs) and not isinstance(block, BlockCorrector):
        return keys
    for key in [key for key in keys if key.endswith("_rounding") and key != "product_rounding"]:
        keys[key] = getattr(profile, key) or profile.rounding
    del keys["rounding"]
    if profile.overflow == "saturate":  # whatever is below 0 ends as 0
        keys["output_rounding"] = _from_zero_up(keys["output_rounding"])
    keys["offset_frac"] = profile.offset_format.frac
    keys["product_rounding"] = _product_rounding(profile, keys["output_rounding"])

    unread: list[str] = []
    if isinstance(profile, GatedProfile):
        unread += ["deghost", "gate", "gate_threshold", "exclude_still", "still_threshold"]
        keys["pixel gate"] = profile.pixel_gate != "none" and (profile.gate, profile.gate_limit)
        keys["frame gate"] = profile.frame_gate and [
            profile.still_limit(model.width * model.height)
        ]
    if isinstance(block, BlockCorrector) and not profile.gain:
        unread += ["cascade_gain", "gain_limit"]
    elif isinstance(block, BlockCorrector | MedianCs):
        keys["gain_limit"] = profile.gain_range
    if isinstance(block, MedianCs):  # it divides one deviation by another
        keys["gain_rounding"] = _from_zero_up(keys["gain_rounding"])
    if block is model and not model.takes_table:
        unread.append("bad_pixels")
        if not isinstance(block, Kalman):  # the others apply no table
            unread += ["product_rounding", "offset_bits", "offset_frac", "gain_bits"]
        if isinstance(block, Adaptive):
            unread.append("gain_frac")
    return {key: value for key, value in keys.items() if key not in unread}


def _from_zero_up(rule: str) -> str:
    return _FROM_ZERO_UP.get(rule, rule)


def _product_rounding(profile: Profile, output: str) -> str:
    rule, frac = _from_zero_up(profile.product_rounding), profile.offset_format.frac
    # A floor changes nothing before another floor, or before one that first adds a whole word.
    floors_again = output == "floor" or (output == "half_up" and frac > 0)
    return "none" if profile.gain_frac <= frac or (rule == "floor" and floors_again) else rule
