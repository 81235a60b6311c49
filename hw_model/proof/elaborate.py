"""A design as Yosys reads it for synthesis: one flat module of word-level cells."""

import json
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError
from hw_model.proof.respell import REJECTED, respelt
from hw_model.simulators.design import Design
from hw_model.simulators.netlist import as_verilog
from hw_model.simulators.ports import list_ports
from hw_model.simulators.tooling import BuildError, tail
from hw_model.yowasp import run_yowasp

# No optimisation runs, since it would choose a value for each X.
_PASSES = "proc -noopt; memory_collect"
_FLAGS = ("--single-unit", "--compat=vcs", "--ignore-timing", "--ignore-assertions")
# Yosys runs in a sandbox with a /tmp of its own. Windows' drives are there under their names.
_HOST = "" if os.name == "nt" else "/fpnuc-host"
MOST_ARRAY_BITS = 1 << 14
_UNROLL_LIMIT = 100_000


def elaborate(design: Design) -> dict[str, Any]:
    """The top module of Yosys's JSON. Files that the design reads are found from this folder."""
    if design.parameters:
        list_ports(design)  # Yosys would pass over a parameter that the design does not have
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        folder = Path(scratch)
        design = as_verilog(design, folder) if design.vhdl else design
        module = _top(design, folder)
        # Small arrays are often a pipeline's stages, which a proof must follow one by one.
        if 0 < _memory_bits(module) <= MOST_ARRAY_BITS:
            module = _top(design, folder, "--no-implicit-memories")
    return module


def _top(design: Design, folder: Path, *flags: str) -> dict[str, Any]:
    code, log = _read(design, design.sources, folder, flags)
    if code and any(complaint in log for complaint in REJECTED):
        code, log = _read(design, _respelt_copies(design.sources, folder), folder, flags)
    if code:
        said = re.sub(rf"[./]*{_HOST[1:]}/", "/", tail(log)) if _HOST else tail(log)
        raise BuildError(f"Yosys cannot synthesise {design.top}:\n{said}")
    modules = json.loads((folder / "netlist.json").read_text("utf-8", "replace"))["modules"]
    if design.top not in modules:
        raise BuildError(f"Yosys takes {design.top} for a black box")
    return dict(modules[design.top])


def _memory_bits(module: dict[str, Any]) -> int:
    cells = module["cells"].values()
    return sum(len(cell["parameters"]["INIT"]) for cell in cells if cell["type"] == "$mem_v2")


def _respelt_copies(sources: Sequence[Path], folder: Path) -> list[Path]:
    copies = []
    for index, source in enumerate(sources):
        copies.append(folder / str(index) / source.name)
        copies[-1].parent.mkdir(exist_ok=True)
        copies[-1].write_bytes(respelt(source.read_text("latin-1")).encode("latin-1"))
    return copies


def _read(
    design: Design, sources: Sequence[Path], folder: Path, more: Sequence[str]
) -> tuple[int, str]:
    includes = dict.fromkeys([*design.includes, *(source.parent for source in design.sources)])
    words = [*map(_reachable, sources), "--top", design.top, *_FLAGS, *more]
    words += ["--unroll-limit", str(_UNROLL_LIMIT), "--timescale", "1ns/1ps"]
    for flag, values in {
        "-I": map(_reachable, includes),
        "-G": (f"{name}={value}" for name, value in design.parameters.items()),
        "-D": (f"{name}={value}" for name, value in design.defines.items()),
    }.items():
        words += [word for value in values for word in (flag, value)]
    (folder / "flags").write_bytes(os.fsencode("\n".join(map(_quoted, words))))
    flags, netlist = (_reachable(folder / name) for name in ("flags", "netlist.json"))
    script = f"read_slang -j 1 -f {flags}; {_PASSES}"
    return run_yowasp("yosys", ["-q", "-p", script, "-o", netlist], Path.cwd(), "prove", _mounts())


def _mounts() -> dict[str, str]:
    """The sandbox's root is its current folder too, so it holds this folder and the real root's."""
    if not _HOST:
        return {}
    names = (
        path.name for path in Path("/").iterdir() if path.is_dir() and os.access(path, os.R_OK)
    )
    others = (f"/{n}=/{n}" for n in names if re.fullmatch(r"\w+", n) and not Path(n).exists())
    return {"YOWASP_MOUNT": ":".join(["/=.", f"{_HOST}=/", *others])}


def _reachable(path: Path) -> str:
    name = path.resolve().as_posix()
    if re.search(r"[*?,\n]|\.\.\.", name):
        raise InputError(f"{path}: Yosys would take this name for a pattern; rename it")
    return _HOST + name


def _quoted(word: str) -> str:
    return '"' + re.sub(r'["\\$]', r"\\\g<0>", word) + '"'
