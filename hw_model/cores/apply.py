"""fpnuc_apply."""

from fpnuc.fixed.format import ROUNDINGS
from fpnuc.profile import Profile
from hw_model.cores.core import Core, Memory, pixel_parameters

BAD_PIXELS = ("keep", "zero", "replace")


def apply_parameters(profile: Profile, width: int, height: int) -> dict[str, int]:
    """Those of fpnuc_apply_stage too."""
    rounds_product = profile.product_rounding != "none"
    return pixel_parameters(profile, width, height) | {
        "GAIN_BITS": profile.gain_bits,
        "GAIN_FRAC": profile.gain_frac,
        "OFFSET_BITS": profile.offset_bits,
        "OFFSET_FRAC": profile.offset_format.frac,
        "ROUND_PRODUCT": rounds_product,
        "PRODUCT_RULE": ROUNDINGS.index(profile.product_rounding) if rounds_product else 0,
        "BAD_PIXELS": BAD_PIXELS.index(profile.bad_pixels),
    }


def table_fields(profile: Profile) -> dict[str, int]:
    return {"gain": profile.gain_bits, "offset": profile.offset_bits, "bad": 1}


class Apply(Core):
    top = "fpnuc_apply"

    def parameters(self, profile: Profile, width: int, height: int) -> dict[str, int]:
        return apply_parameters(profile, width, height)

    def memories(self, profile: Profile) -> list[Memory]:
        return [Memory("table", table_fields(profile), "table")]

    def sideband(self, profile: Profile) -> dict[str, int]:
        return {"corrected": profile.bits}
