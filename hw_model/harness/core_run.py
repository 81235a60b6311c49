"""Running a reference core on a vector set."""

import re
import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, OperationFailed
from fpnuc.fixed.format import FLAG, Format
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cores import find_core
from hw_model.cores.core import BENCH, RTL, Core, module_files
from hw_model.harness.beats import video_beats
from hw_model.harness.harness import TOP, harness_text
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import Simulation, build
from hw_model.simulators.tooling import tail

BENCHES = ("cocotb", "file")
FILE_BENCH = "fpnuc_file_bench"
MOST_COCOTB_PIXELS = 20_000
LONG_CLIP_PIXELS = 500_000  # from here an optimised build pays, and stalls are lighter
STALL, LONG_CLIP_STALL = 0.25, 0.02


@dataclass(frozen=True)
class Capture:
    """A stream as it came, flat. Where `unknown` is set, the word had an X or a Z."""

    words: Array
    unknown: Array


@dataclass(frozen=True)
class CoreRun:
    streams: dict[str, Capture]  # each tap, then the output as "expected"
    faults: list[str]  # of the protocol; the values are not judged
    sim: str
    bench: str
    clocks: int  # from the reset to the last pixel
    framing_error: bool
    build_seconds: float
    run_seconds: float


def simulate_core(
    vectors: VectorSet,
    sim: str | None = None,
    seed: int = 0,
    waves: Path | None = None,
    bench: str | None = None,
    stall: float | None = None,
    beats: Array | None = None,
    rtl: Path = RTL,
) -> CoreRun:
    """Run the core of the set's method, with random stalls on every port.

    `stall` is the share of clocks in which each port stalls, up to 0.3. `beats` is played in place
    of the set's input, and may hold resets and broken lines. `rtl` is the folder of the sources.
    """
    core, pixels = find_core(vectors.method), int(np.prod(vectors.shape))
    bench = bench or ("cocotb" if pixels <= MOST_COCOTB_PIXELS else "file")
    long_clip = pixels >= LONG_CLIP_PIXELS
    stall = (LONG_CLIP_STALL if long_clip else STALL) if stall is None else stall
    if bench not in BENCHES:
        raise InputError(f"unknown bench '{bench}'; choose from {', '.join(BENCHES)}")
    if not 0 <= stall <= 0.3:
        raise InputError(f"the share of stalls must be from 0 to 0.3, not {stall}")

    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        folder, started = Path(scratch), time.perf_counter()
        simulation = _build(core, vectors, folder, rtl, sim, bench, waves, long_clip)
        built = time.perf_counter()
        _write_inputs(core, vectors, beats, folder)
        plusargs = _plusargs(core, vectors, seed, stall, simulation.sim)
        if bench == "cocotb":
            log = simulation.run_cocotb("hw_model.harness.cocotb_bench", plusargs)
        else:
            log = simulation.run(plusargs)
        end = re.search(r"END: clocks=(\d+) hung=(\d)", log)
        if end is None:
            raise OperationFailed(f"{simulation.sim} stopped before the bench did:\n{tail(log)}")
        streams, faults = _collect(vectors, folder, hung=end[2] == "1")
        framing_error = bool(_read_probe(folder, "framing_error", FLAG).words.size)

    faults += dict.fromkeys(re.findall(r"FAULT: (.*)", log))
    if framing_error and beats is None:
        faults.append("framing_error rose on well-formed input")
    seconds = built - started, time.perf_counter() - built
    return CoreRun(streams, faults, simulation.sim, bench, int(end[1]), framing_error, *seconds)


def _build(
    core: Core,
    vectors: VectorSet,
    folder: Path,
    rtl: Path,
    sim: str | None,
    bench: str,
    waves: Path | None,
    fast: bool,
) -> Simulation:
    text = harness_text(core, vectors.profile, vectors.width, vectors.height, vectors.taps)
    harness = folder / f"{TOP}.sv"
    harness.write_text(text)
    if bench == "cocotb":
        design = Design(TOP, [*module_files(text, [rtl, BENCH]), harness])
        return build(design, folder, sim, "cocotb", waves, fast)
    sources = [*module_files(f"{text} {FILE_BENCH}", [rtl, BENCH]), harness]
    design = Design(FILE_BENCH, sources, {"BITS": vectors.profile.bits})
    return build(design, folder, sim, "clocked", waves, fast)


def _write_inputs(core: Core, vectors: VectorSet, beats: Array | None, folder: Path) -> None:
    if beats is None:
        beats = video_beats(vectors.words("input"))
    beats.astype(">u4").tofile(folder / "beats.bin")
    for name, stream in vectors.streams.items():
        if stream.role == "table":
            shutil.copyfile(vectors.path(name), folder / f"{name}.hex")
    for memory in core.memories(vectors.profile):
        if memory.kind == "table" and not core.harness:
            packed = np.zeros(vectors.width * vectors.height, object)
            for field, bits in reversed(memory.fields.items()):
                words = vectors.words(f"table_{field}").ravel() & ((1 << bits) - 1)
                packed = packed << bits | words.astype(object)
            (folder / f"{memory.name}.hex").write_text("".join(f"{word:x}\n" for word in packed))


def _plusargs(core: Core, vectors: VectorSet, seed: int, stall: float, sim: str) -> Sequence[str]:
    linger = 2 * vectors.width + 256  # long enough for an extra pixel to come out
    values = {
        "seed": seed % (1 << 31),
        "stall": round(stall * 256),
        "pixels": int(np.prod(vectors.shape)),
        "patience": core.patience(vectors.profile, vectors.width, vectors.height) + linger,
        "linger": linger,
    }
    # Verilator has no X, so its registers start from random bits instead.
    unreset = ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (1 << 30) + 1}"]
    plusargs = [f"+{name}={value}" for name, value in values.items()]
    return plusargs + unreset if sim == "verilator" else plusargs


def _read_probe(folder: Path, name: str, fmt: Format) -> Capture:
    """Verilog's %z gives each 32 bits as a word of values and a word of X or Z marks."""
    path = folder / f"{name}.probe"
    parts = (fmt.bits + 31) // 32
    data = np.fromfile(path, "<u4") if path.exists() else np.zeros(0, np.uint32)
    records = data.reshape(-1, 2 * parts)
    words, unknown = records[:, 0].astype(np.int64), records[:, 1] != 0
    if parts > 1:
        words |= records[:, 2].astype(np.int64) << 32
        unknown |= records[:, 3] != 0
    if fmt.signed:
        words[words > fmt.max] -= 1 << fmt.bits
    return Capture(words, unknown)


def _collect(vectors: VectorSet, folder: Path, hung: bool) -> tuple[dict[str, Capture], list[str]]:
    bits, due = vectors.profile.bits, int(np.prod(vectors.shape))
    video = _read_probe(folder, "m_axis", Format(False, bits + 2))
    streams = {tap: _read_probe(folder, tap, vectors.streams[tap].format) for tap in vectors.taps}
    streams["expected"] = Capture(video.words & vectors.profile.pixel_format.max, video.unknown)

    count, faults = video.words.size, []
    if hung:
        faults.append(f"the core hangs after {count} of {due} pixels")
    elif count != due:
        faults.append(f"the core gave {count} pixels, not {due}")
    else:
        sizes = {tap: streams[tap].words.size for tap in vectors.taps}
        faults += [f"tap {tap} has {n} words, not {due}" for tap, n in sizes.items() if n != due]

    marks = (video.words[:due] >> bits).astype(np.uint8)
    wanted = np.zeros(marks.size, np.uint8)
    wanted[vectors.width - 1 :: vectors.width] = 1
    wanted[:: vectors.width * vectors.height] |= 2
    for place in np.flatnonzero((marks != wanted) & ~video.unknown[:due])[:1]:
        frame, row, column = np.unravel_index(place, vectors.shape)
        signal = "tlast" if (marks[place] ^ wanted[place]) & 1 else "tuser"
        faults.append(f"{signal} is wrong at frame {frame}, row {row}, column {column}")
    return streams, faults


def first_problem(vectors: VectorSet, run: CoreRun) -> str | None:
    """A fault of the protocol, or the first stream that is not the set's; None if all is well."""
    if run.faults:
        return run.faults[0]
    for name, capture in run.streams.items():
        wanted = vectors.words(name).ravel()
        for place in np.flatnonzero((capture.words != wanted) | capture.unknown)[:1]:
            frame, row, column = np.unravel_index(place, vectors.shape)
            got = "X" if capture.unknown[place] else capture.words[place]
            where = f"frame {frame}, row {row}, column {column}"
            return f"{name} differs at {where}: expected {wanted[place]}, got {got}"
    return None
