"""The speed and memory of `cosim` at 640x512, from the set on disk to the verdict, build aside.

    python -m tools.bench_cosim [--frames 100] [--core cs] [--before DIR]

A user's design, a highpass with frame and line valid, is timed beside a bare Verilator loop over
the same design. DIR holds the source of an earlier release, whose `cosim` gets one frame.
Times are CPU seconds, with every child process.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hw_model.simulators.verilator import build_program

DESIGNS = Path(__file__).parents[1] / "tests" / "cosim" / "designs"
WIDTH, HEIGHT = 640, 512
SIZE = {"W": WIDTH, "H": HEIGHT}

_BARE_LOOP = """\
#include <cstdio>
#include <cstdlib>
#include "Vtop.h"
int main(int, char** argv) {
    VerilatedContext context;
    context.threads(1);
    Vtop top{&context};
    unsigned noise = 1, sum = 0;
    auto clocks = [&](int count, int fval, int lval) {
        for (top.fval = fval, top.lval = lval; count--; sum += top.dout) {
            top.din = (noise = noise * 1664525 + 1013904223) >> 18;
            top.clk = 0, top.eval(), top.clk = 1, top.eval();
        }
    };
    top.rst = 1, clocks(4, 0, 0), top.rst = 0;
    for (int frame = std::atoi(argv[1]); frame--; clocks(80, 0, 0))
        for (int row = 0; row < HEIGHT; ++row) clocks(WIDTH, 1, 1), clocks(4, 1, 0);
    std::printf("%u\\n", sum);
}
"""
# Releases without protocol video get frame valid from the marks.
_WRAPPER = """\
module wrapped(input clk, rst, valid, sof, eof, input [13:0] x, output qv, output [13:0] q);
  reg inside_frame = 0;
  always @(posedge clk) if (valid) inside_frame <= !eof;
  hp_fval #(WIDTH, HEIGHT) core(clk, rst, valid | inside_frame, valid, x, , qv, q);
endmodule
"""
_WRAPPER_MAP = """\
protocol = "valid"
clock = "clk"
reset = "rst"
frame_gap = 80
inputs = { pixel = "x", valid = "valid", sof = "sof", eof = "eof" }
outputs = { pixel = "q", valid = "qv" }
"""


def _sized(text: str) -> str:
    return text.replace("WIDTH", str(WIDTH)).replace("HEIGHT", str(HEIGHT))


def _measure(*command: object, place: Path | None = None) -> tuple[float, float]:
    """CPU seconds, and the peak of memory in MB."""
    process = subprocess.Popen(list(map(str, command)), cwd=place, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _fpnuc(*words: object, place: Path | None = None) -> tuple[float, float]:
    return _measure(sys.executable, "-m", "fpnuc", *words, place=place)


def _make(folder: Path, frames: int, method: str, place: Path | None = None) -> Path:
    size = ["--size", f"{WIDTH}x{HEIGHT}", "--frames", frames]
    window = ["--set", "window=16"] * (method == "highpass")
    _fpnuc("vectors", "make", folder, "--method", method, *size, *window, place=place)
    return folder


def _bare_rate(folder: Path, frames: int) -> float:
    (main := folder / "bare.cpp").write_text(_sized(_BARE_LOOP))
    options: list[str | Path] = ["-O3", *(f"-G{name}={value}" for name, value in SIZE.items())]
    program = build_program("hp_fval", [*options, DESIGNS / "hp_fval.v"], folder, main, fast=True)
    return frames * WIDTH * HEIGHT / _measure(program, frames)[0]


def _earlier_rate(folder: Path, release: Path) -> float:
    (folder / "wrapped.v").write_text(_sized(_WRAPPER))
    (folder / "wrapped.toml").write_text(_WRAPPER_MAP)
    design = ["--top", "wrapped", "--source", folder / "wrapped.v", DESIGNS / "hp_fval.v"]
    vectors = _make(folder / "earlier", 1, "highpass", release)
    command = ["cosim", vectors, *design, "--ports", folder / "wrapped.toml", "--no-stalls"]
    return WIDTH * HEIGHT / _fpnuc(*command, place=release)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=100)
    parser.add_argument("--core", help="time this reference core instead")
    parser.add_argument("--before", type=Path, metavar="DIR")
    options = parser.parse_args()
    design: list[object] = ["--top", "hp_fval", "--source", DESIGNS / "hp_fval.v"]
    design += ["--ports", DESIGNS / "hp_fval.toml", *(f"--param={k}={v}" for k, v in SIZE.items())]
    design = [] if options.core else design

    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        folder, peaks = Path(scratch), list[float]()
        for frames in (max(options.frames // 10, 1), options.frames):
            vectors = _make(folder / f"set{frames}", frames, options.core or "highpass")
            _fpnuc("cosim", vectors, *design)  # leaves the build in the cache
            seconds, peak = _fpnuc("cosim", vectors, *design)
            rate, peaks = frames * WIDTH * HEIGHT / seconds, [*peaks, peak]
            print(f"{frames} frames: {rate / 1e6:.2f} million pixels a second, {peak:.0f} MB")
        print(f"peak memory grows {peaks[1] / peaks[0]:.2f} times")
        if not options.core:
            bare = _bare_rate(folder, options.frames)
            print(f"a bare loop: {bare / 1e6:.2f} million; cosim has {rate / bare:.2f} of that")
        if options.before:
            earlier = _earlier_rate(folder, options.before)
            print(f"{options.before}: {earlier:.0f}; cosim is {rate / earlier:.0f} times as fast")


if __name__ == "__main__":
    main()
