"""fpnuc_gcs, and what fpnuc_lcs has in common with it."""

from fpnuc.streaming.blocks import GcsProfile
from hw_model.cores.apply import apply_parameters, table_fields
from hw_model.cores.core import Core, Memory, rule
from hw_model.cores.gate import gate_memory, gate_parameters
from hw_model.cport.classic import shaped_format

# The solver's fixed costs, such as filling its pipelines, are no more than these pixels would add.
OVERHEAD_PIXELS = 24


def word_bits(profile: GcsProfile) -> int:
    """The state queue holds the sums, and then the solver's records."""
    sums = sum(fmt.bits for fmt in profile.accumulator_formats.values())
    record = profile.state_format.bits + shaped_format(profile).bits + 1 + profile.gain_bits
    return max(sums, record)


class Gcs(Core):
    top = "fpnuc_gcs"
    harness = "fpnuc_lcs_harness"

    def parameters(self, profile: GcsProfile, width: int, height: int) -> dict[str, int]:
        low, high = profile.gain_range
        return {
            **apply_parameters(profile, width, height),
            **gate_parameters(profile, width, height),
            "STATE_FRAC": profile.state_frac,
            "STATE_RULE": rule(profile, "state"),
            "GAIN_RULE": rule(profile, "gain"),
            "GAIN_LOW": low,
            "GAIN_HIGH": high,
            "BLOCK": profile.block,
            "SWAP_DELAY": profile.swap_delay,
            "FIRST_GAIN": profile.gain,
            "LATER_GAIN": profile.gain and profile.cascade_gain,
            "DRIFT_THRESHOLD": profile.drift_threshold,
            "SUM_BITS": profile.accumulator_formats["sum"].bits,
            "SQUARES_BITS": profile.accumulator_formats["squares"].bits,
            "SHAPED_BITS": shaped_format(profile).bits,
            "WORD_BITS": word_bits(profile),
        }

    def memories(self, profile: GcsProfile) -> list[Memory]:
        """Those that each frame uses."""
        table = Memory("table", table_fields(profile), "table")
        return [table, gate_memory(profile), Memory("state", {"word": word_bits(profile)})]

    def sideband(self, profile: GcsProfile) -> dict[str, int]:
        return {"gate": 1}

    def state_bits(self, profile: GcsProfile) -> int:
        second_bank = sum(table_fields(profile).values())
        return super().state_bits(profile) + second_bank

    def solver_clocks(self, profile: GcsProfile, width: int, height: int) -> int:
        """From a block's last pixel until its table is written, at most, if memory keeps up."""
        measure = profile.state_format.bits + 2
        respond = profile.gain_bits + 7
        cascade = max(profile.gain_bits + 7, profile.offset_bits + 6)
        return (measure + respond + cascade) * (width * height + OVERHEAD_PIXELS)

    def patience(self, profile: GcsProfile, width: int, height: int) -> int:
        stalled_solver = 3 * self.solver_clocks(profile, width, height)
        return super().patience(profile, width, height) + stalled_solver
