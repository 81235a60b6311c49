"""Area and clock of a core, from Yosys and nextpnr as the YoWASP packages ship them."""

import json
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from fpnuc.errors import OperationFailed
from fpnuc.profile import Profile
from hw_model.cores.core import RTL, Core, literal, module_files, parameter_list
from hw_model.simulators.tooling import tail
from hw_model.wrapper import wrapper_map, wrapper_name, wrapper_text
from hw_model.yowasp import run_yowasp

SPEED_GRADE = 6
TARGET_MHZ = 100
PARAMETERS_FILE = "parameters.svh"

# For each family, what each cell adds to each count.
CELLS: dict[str, dict[str, dict[str, int]]] = {
    "ecp5": {
        "luts": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "flip_flops": {"TRELLIS_FF": 1},
        "multipliers": {"MULT18X18D": 1},
        "block_rams": {"DP16KD": 1, "PDPW16KD": 1},
    },
    "xilinx7": {
        "luts": {r"LUT\d|INV|SRL.*": 1, "RAM(32|64)X1D": 2, "RAM(32|64)M|RAM128X1D": 4},
        "flip_flops": {"FD[RSCP]E": 1},
        "multipliers": {"DSP48E1": 1},
        "block_rams": {"RAMB18E1": 1, "RAMB36E1": 2},
    },
}
SCRIPTS = {
    "ecp5": "synth_ecp5 -json netlist.json",
    "xilinx7": "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
}


@dataclass(frozen=True)
class Area:
    luts: int
    flip_flops: int
    multipliers: int
    block_rams: int  # of 18 kbit


@dataclass(frozen=True)
class Timing:
    mhz: float
    slowest_path: tuple[str, str]  # the cells at its two ends


def export_sources(core: Core, profile: Profile, width: int, height: int, folder: Path) -> None:
    """The core's files, its parameters as a list to include in an instance, and its wrapper."""
    parameters = parameter_list(core.checked_parameters(profile, width, height))
    for source in module_files(core.top, [RTL]):
        shutil.copyfile(source, folder / source.name)
    usage = f'// {core.top} #(\n// `include "{PARAMETERS_FILE}"\n// ) nuc (...);\n'
    (folder / PARAMETERS_FILE).write_text(f"{usage}{parameters}\n")
    (folder / f"{wrapper_name(core)}.v").write_text(wrapper_text(core, profile, width, height))
    if ports := wrapper_map(core, profile):
        (folder / "ports.toml").write_text(tomli_w.dumps(ports))


def count_area(family: str, statistics: Mapping[str, Any]) -> Area:
    """From Yosys's `stat -json`."""
    cells = statistics["design"]["num_cells_by_type"]
    counts = {
        resource: sum(
            count * share
            for pattern, share in shares.items()
            for cell, count in cells.items()
            if re.fullmatch(pattern, cell)
        )
        for resource, shares in CELLS[family].items()
    }
    return Area(**counts)


def read_timing(report: Mapping[str, Any]) -> Timing:
    """From nextpnr's `--report`, which it writes after routing."""
    if not report["fmax"]:
        raise OperationFailed("nextpnr found no clock in the design")
    mhz = min(clock["achieved"] for clock in report["fmax"].values())
    clocked = (p for p in report["critical_paths"] if "<async>" not in (p["from"], p["to"]))
    steps = max((p["path"] for p in clocked), key=lambda path: sum(s["delay"] for s in path))
    return Timing(round(mhz, 1), (steps[0]["to"]["cell"], steps[-1]["to"]["cell"]))


def _yowasp(tool: str, arguments: list[str], folder: Path) -> None:
    code, log = run_yowasp(tool, arguments, folder, "synth")
    if code:
        raise OperationFailed(f"{tool} failed:\n{tail(log)}")


def synthesize(
    core: Core, profile: Profile, width: int, height: int, family: str, folder: Path
) -> Area:
    """Map the core without its taps, which a product leaves open. Files go to `folder`."""
    export_sources(core, profile, width, height, folder)
    parameters = core.checked_parameters(profile, width, height)
    settings = " ".join(f"-chparam {name} {literal(value)}" for name, value in parameters.items())
    script = [
        f"read_verilog -sv -defer {' '.join(path.name for path in module_files(core.top, [RTL]))}",
        f"hierarchy -top {core.top} {settings}",
        *(["delete -port A:top o:m_axis_taps %i"] if core.sideband(profile) else []),
        SCRIPTS[family],
        f"tee -q -o {family}.json stat -json",
    ]
    (folder / f"{family}.ys").write_text("\n".join(script) + "\n")
    _yowasp("yosys", ["-q", "-l", f"{family}.log", f"{family}.ys"], folder)
    return count_area(family, json.loads((folder / f"{family}.json").read_text()))


def route(folder: Path, device: str, seed: int) -> Timing:
    """Place and route the ECP5 netlist that `synthesize` left in `folder`."""
    arguments = [f"--{device}", "--speed", str(SPEED_GRADE), "--freq", str(TARGET_MHZ)]
    arguments += ["--json", "netlist.json", "--out-of-context", "--timing-allow-fail"]
    arguments += ["--seed", str(seed), "--report", "route.json", "-q", "-l", "route.log"]
    _yowasp("nextpnr_ecp5", arguments, folder)
    return read_timing(json.loads((folder / "route.json").read_text()))
