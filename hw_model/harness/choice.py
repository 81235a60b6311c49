"""Which simulator and which bench a set gets."""

from fpnuc.errors import InputError
from fpnuc.vectors.vector_set import VectorSet
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import choose_simulator, has_cocotb, is_installed

BENCHES = ("cocotb", "file")
LARGE_PIXELS = 50_000  # from here, Verilator's build pays


def is_large(vectors: VectorSet, weight: int = 1) -> bool:
    return weight * vectors.frames * vectors.height * vectors.width >= LARGE_PIXELS


def four_state_simulator(design: Design) -> str:
    """The one that shows X and Z in this design."""
    return "icarus" if design.verilog else "ghdl"


def simulators_for(design: Design, sim: str | None, large: bool) -> list[str]:
    """The best first. Another takes over only where that one cannot build the design."""
    if sim is not None:
        return [choose_simulator(sim, vhdl=sim == "ghdl" and not design.verilog)]
    own = four_state_simulator(design)
    order = ["verilator", own] if large else [own, "verilator"] if design.verilog else [own]
    return [name for name in order if is_installed(name)] or [choose_simulator(None, own == "ghdl")]


def uses_cocotb(bench: str | None, sim: str, large: bool) -> bool:
    if bench is not None and bench not in BENCHES:
        raise InputError(f"unknown bench '{bench}'; choose from {', '.join(BENCHES)}")
    if bench == "cocotb" and not has_cocotb(sim):
        raise InputError(
            f"cocotb cannot run on {sim} here, for want of its library or of Python's (set "
            "LIBPYTHON_LOC); --bench file makes the same checks without it"
        )
    return bench == "cocotb" or (bench is None and not large and has_cocotb(sim))
