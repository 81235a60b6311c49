"""A harness, built on one simulator, and its runs."""

import re
import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from fpnuc.errors import OperationFailed
from fpnuc.vectors.dump import Dump
from hw_model.harness.circuit import TOP
from hw_model.harness.generate import Harness
from hw_model.harness.recording import read_recording
from hw_model.harness.verilog_text import PARTS
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import Driver, build
from hw_model.simulators.tooling import tail

FOLDERS = ("DIR", "OUT_DIR")
_SLOWEST_CLOCKS_A_SECOND = 100
# A design may have left its own text on the line, so none of these is tied to a line's start.
_OURS = re.compile(r"fpnuc (fault|progress|end): (.*)")
_COMPLAINT = re.compile(
    r"^ERROR: .*|ERROR: .+:\d+: .*|^.*\((?:assertion|report) error\).*"
    r"|%Warning.*\$readmem file not.*"
)
_CHATTER = re.compile(r"ns (INFO|WARNING) |^\s*\*\*|VPI module|fpnuc progress")
_ADVICE = {
    "waits for ready": "it would hang beside a sink that waits for valid, which AXI allows. If "
    "yours never does, set sink_waits = false in the map",
    "while it was stalled": "AXI holds valid, the data and every mark until they are taken. "
    "--no-stalls checks the arithmetic alone",
}


class Scratch:
    """A folder that lasts for as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="fpnuc-")).absolute()
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


@dataclass
class Run:
    streams: dict[str, Dump] = field(default_factory=dict)  # "pixel", and each tap
    faults: list[str] = field(default_factory=list)  # of the protocol; values are not judged
    complaints: list[str] = field(default_factory=list)  # from the design, or of a crash
    finished: bool = False
    kept: int = 0  # if it was cut short, the pixels that count
    clocks: int = 0  # from the reset to the last pixel
    latency: int | None = None


class Session:
    def __init__(
        self,
        harness: Harness,
        design: Design,
        sim: str,
        *,
        cocotb: bool = False,
        fast: bool = False,
        waves: Path | None = None,
        timeout: float | None = None,
        place: Path | None = None,
    ) -> None:
        """The design runs in `place`; without one, among the harness's files."""
        self.harness, self.sim, self.cocotb = harness, sim, cocotb
        self._timeout, self._place = timeout, place
        self._scratch, self._runs, started = Scratch(), count(), time.perf_counter()
        folder = self._scratch.path
        ours = dict.fromkeys(("FPNUC_CLOCKED", "FPNUC_DPI") if sim == "verilator" else (), 1)
        whole = replace(
            design,
            top=TOP,
            sources=[*design.sources, harness.write(design, folder)],
            parameters=dict.fromkeys(FOLDERS if sim == "icarus" else (), f'"{folder.as_posix()}"'),
            defines={**design.defines, **ours},
        )
        driver: Driver = "cocotb" if cocotb else "clocked"
        helpers = [PARTS / "hex_files.cpp"]
        self._simulation = build(whole, folder, sim, driver, waves, fast, helpers)
        self.build_seconds = time.perf_counter() - started
        for file in harness.files:
            file.write(folder, link=True)

    def run(
        self,
        knobs: Mapping[str, int],
        main: bool = False,
        progress: Callable[[], object] | None = None,
    ) -> Run:
        """Only the `main` run writes waves. `progress` is called for each frame that comes out."""
        run, ending, folder = Run(), dict[str, int](), self._scratch.path

        def watch(line: str) -> None:
            if not run.complaints and (complaint := _COMPLAINT.search(line)):
                run.complaints.append(f"the design says: {complaint[0].strip()}")
            if not (said := _OURS.search(line)):
                return
            if said[1] == "end":
                ending.update((k, int(v)) for k, v in re.findall(r"(\w+)=(\d+)", said[2]))
            elif said[1] == "fault" and said[2] not in run.faults:
                run.faults.append(said[2])
            elif said[1] == "progress" and progress:
                progress()

        # A program that Verilator has linked with cocotb runs in no other way.
        cocotb = self.cocotb and (main or self.sim == "verilator")
        try:
            log = self._simulation.run(
                self._arguments({**knobs, "PROGRESS": int(progress is not None)}),
                self._timeout or self._time_limit(knobs),
                cocotb="hw_model.harness.cocotb_bench" if cocotb else None,
                place=self._place,
                traced=main,
                watch=watch,
            )
            if not ending:
                raise OperationFailed(f"{self.sim} stopped before the bench did\n{tail(log)}")
        except OperationFailed as error:
            lines = (line.strip() for line in str(error).splitlines() if not _CHATTER.search(line))
            run.complaints = ["the simulation did not finish: " + "\n    ".join(lines)]
            return run

        # Each run's recordings get a folder of their own, since the next run writes them again.
        (kept := folder / f"run{next(self._runs)}").mkdir()
        for path in folder.glob("output*.hex"):
            path.rename(kept / path.name)
        for name, recorded in self.harness.recorded.items():
            run.streams[name] = read_recording(kept, recorded, self._scratch)
        return _ended(run, ending, knobs)

    def _arguments(self, knobs: Mapping[str, int]) -> list[str]:
        values = [*((name, self._scratch.path) for name in FOLDERS), *knobs.items()]
        if self.sim == "ghdl":
            return [f"-g{name}={value}" for name, value in values]
        # Verilator has no X, so its registers start from random bits instead.
        unreset = ["+verilator+rand+reset+2", f"+verilator+seed+{knobs['SEED'] % (1 << 30) + 1}"]
        plusargs = [f"+{name}={value}" for name, value in values]
        return plusargs + unreset if self.sim == "verilator" else plusargs

    def _time_limit(self, knobs: Mapping[str, int]) -> float:
        vectors = self.harness.vectors
        lines = knobs["TO_SEND"] // vectors.width + 1
        gaps = lines * knobs["LINE_GAP"] + (lines // vectors.height + 1) * knobs["FRAME_GAP"]
        clocks = knobs["TOTAL"] + gaps + knobs["PATIENCE"] + self.harness.extra_clocks
        return 60 + clocks // _SLOWEST_CLOCKS_A_SECOND


def _ended(run: Run, ending: Mapping[str, int], knobs: Mapping[str, int]) -> Run:
    run.finished, run.kept, run.clocks = True, ending["kept"], ending["clocks"]
    run.faults = [
        "; ".join([fault, *(advice for sign, advice in _ADVICE.items() if sign in fault)])
        for fault in run.faults
    ]
    if ending["in"] and ending["out"]:
        run.latency = ending["out"] - ending["in"]
    if run.kept:
        run.streams = {name: dump.part(0, run.kept) for name, dump in run.streams.items()}
    if ending["hung"]:
        run.faults.append(
            f"hang: nothing moved for {knobs['PATIENCE']} clocks, after {ending['sent']} pixels "
            f"went in and {ending['received']} of {knobs['TOTAL']} came out"
        )
    return run
