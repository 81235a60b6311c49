"""Plant single faults in the RTL, one at a time, and see whether the vectors catch each.

    python -m tools.plant_faults [WORD...] [--sim icarus]

The committed sets come first, and then the default sets that are too long to commit. A WORD picks
the faults whose file or description holds it. Exit 1 if any fault gets through.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from fpnuc.errors import OperationFailed
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cores import CORES, find_core
from hw_model.cores.core import RTL, module_files
from hw_model.harness.core_run import first_problem, simulate_core
from hw_model.harness.recovery import broken_video_problem, reset_problem
from tools.make_golden import GOLDEN, Recipe, gather

Trial = Callable[..., str | None]


@dataclass(frozen=True)
class Fault:
    module: str  # the file's name, without fpnuc_ and .sv
    about: str
    right: str  # text that the file holds exactly once
    wrong: str
    try_first: str = ""  # the start of a set's name; it only saves time

    def plant(self, rtl: Path) -> None:
        (path,) = rtl.rglob(f"fpnuc_{self.module}.sv")
        text = path.read_text()
        if text.count(self.right) != 1 or self.right == self.wrong:
            raise ValueError(f"{path.name} holds '{self.right}' {text.count(self.right)} times")
        path.write_text(text.replace(self.right, self.wrong))


def by_module(try_first: str, faults: dict[str, list[tuple[str, str, str]]]) -> list[Fault]:
    return [Fault(module, *one, try_first) for module, some in faults.items() for one in some]


@cache
def committed_sets() -> list[VectorSet]:
    sets = [VectorSet.load(path.parent) for path in sorted(GOLDEN.glob("*/manifest.json"))]
    with_rtl = (vectors for vectors in sets if vectors.method in CORES)
    return sorted(with_rtl, key=lambda vectors: CORES.index(vectors.method))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="fpnuc-")


def _long_problem(recipe: Recipe, sim: str, bench: str, rtl: Path) -> str | None:
    """Always on Verilator: Icarus would take minutes."""
    folder = Path(_scratch().name) / recipe.name
    vectors = VectorSet.load(folder) if folder.exists() else recipe.make(folder)
    return _plain_problem(vectors, "verilator", bench, rtl)


def _plain_problem(vectors: VectorSet, sim: str, bench: str, rtl: Path) -> str | None:
    return first_problem(vectors, simulate_core(vectors, sim, bench=bench, rtl=rtl))


def _trials(fault: Fault) -> Iterator[tuple[str, Trial]]:
    """Each set whose core has the faulty module; each with a reset, and with broken lines; and
    the long sets."""

    def has_module(method: str) -> bool:
        files = module_files(find_core(method).top, [RTL])
        return any(path.stem == f"fpnuc_{fault.module}" for path in files)

    sets = [vectors for vectors in committed_sets() if has_module(vectors.method)]
    checks: dict[str, Trial] = {
        "": _plain_problem,
        " after a reset": reset_problem,
        " broken": broken_video_problem,
    }
    trials = {
        vectors.folder.name + how: partial(check, vectors)
        for how, check in checks.items()
        for vectors in sets
    }
    for recipe in gather("tools.golden", "LONG_RECIPES"):
        if has_module(recipe.method):
            trials[recipe.name] = partial(_long_problem, recipe)
    yield from sorted(trials.items(), key=lambda trial: not trial[0].startswith(fault.try_first))


def catch(fault: Fault, sim: str = "icarus") -> str | None:
    """Which set catches the fault, and how. A fault that does not compile raises BuildError."""
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        rtl = Path(shutil.copytree(RTL, Path(scratch) / "rtl"))
        fault.plant(rtl)
        for name, trial in _trials(fault):
            if problem := trial(sim=sim, bench="file", rtl=rtl):
                if clean := _problem_without_fault(name, trial, sim):
                    raise OperationFailed(f"{name} fails without any fault: {clean}")
                return f"{name}: {problem}"
    return None


_clean_runs: dict[tuple[str, str], str | None] = {}


def _problem_without_fault(name: str, trial: Trial, sim: str) -> str | None:
    if (name, sim) not in _clean_runs:
        _clean_runs[name, sim] = trial(sim=sim, bench="file", rtl=RTL)
    return _clean_runs[name, sim]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD")
    parser.add_argument("--sim", choices=("icarus", "verilator"), default="icarus")
    options = parser.parse_args()
    faults = [
        fault
        for fault in gather("tools.faults", "FAULTS")
        if any(word in f"{fault.module}: {fault.about}" for word in options.words or [""])
    ]
    caught = 0
    for fault in faults:
        how = catch(fault, options.sim)
        caught += how is not None
        verdict = f"caught  {fault.module}: {fault.about} ({how})"
        print(verdict if how else f"MISSED  {fault.module}: {fault.about}", flush=True)
    print(f"{caught} of {len(faults)} faults caught")
    return 0 if faults and caught == len(faults) else 1


if __name__ == "__main__":
    sys.exit(main())
