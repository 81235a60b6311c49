"""The blocks beside another checkout's, at 640x512: python -m tools.bench_release CHECKOUT

Each version runs in a process of its own, and they take turns. The exported data path of each block
is timed too, with its first use from an empty cache.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import fpnuc
from fpnuc.analysis.simulator import simulate

SHAPE = 512, 640
CASES = ("apply", "apply, 1% bad", "highpass", "cs", "cs, deghost")
ROUNDS, FRAMES = 100, 8


def serve(case: str, exported: str = "") -> None:
    """Print the time of the first frame, and then that of a round for each line of input."""
    rng = np.random.default_rng(0)
    bad = rng.random(SHAPE) < 0.01 * ("bad" in case)
    table = fpnuc.Table.from_float(rng.normal(1, 0.1, SHAPE), rng.normal(0, 100, SHAPE), bad)
    frames = simulate(SHAPE[1], SHAPE[0], FRAMES).noisy
    out, name = np.empty(SHAPE, np.uint16), case.partition(",")[0]
    given: dict[str, Any] = {"width": SHAPE[1], "height": SHAPE[0]}
    given |= {"table": table} if name == "apply" else {}
    fpnuc.set_threads(1)
    start = time.process_time()
    keys: dict[str, Any] = {"deghost": True} if "deghost" in case else {}
    model = fpnuc.create(name, **given, **keys)
    if exported and model.datapath:
        Path(exported).write_text(model.datapath.text)
        model = fpnuc.create(exported, **given)
    model.process(frames[0], out)
    print(time.process_time() - start, flush=True)
    for _ in sys.stdin:
        start = time.process_time()
        for frame in frames:
            model.process(frame, out)
        print((time.process_time() - start) / FRAMES, flush=True)


def compare(case: str, checkout: Path, scratch: Path) -> str:
    here = Path(__file__).resolve()
    rivals = [(checkout, []), (here.parent.parent, []), (here.parent.parent, [f"{scratch}/own.dp"])]
    servers, firsts = [], []
    for index, (root, extra) in enumerate(rivals):
        env = os.environ | {"PYTHONPATH": str(root), "FPNUC_CACHE": f"{scratch}/{index}"}
        command = [sys.executable, "-P", str(here), "--serve", case, *extra]
        pipe = subprocess.PIPE
        servers.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, env=env, bufsize=0))
        firsts.append(_answer(servers[-1], b""))
    rounds = [[_answer(server, b"\n") for server in servers] for _ in range(ROUNDS)]
    for server in servers:
        server.communicate()
    other, ours, own = np.min(rounds, axis=0)
    return (
        f"| {case} | {other * 1e3:.3f} | {other / ours:.2f} | {other / own:.2f} | {firsts[2]:.1f} |"
    )


def _answer(server: "subprocess.Popen[bytes]", request: bytes) -> float:
    assert server.stdin and server.stdout
    server.stdin.write(request)
    return float(server.stdout.readline())


def main() -> None:
    if sys.argv[1:2] == ["--serve"]:
        return serve(*sys.argv[2:])
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print(
        "| block | its ms a frame | our speed, to its | a .dp file's | that file's first use, s |"
    )
    print("|---|---|---|---|---|")
    for case in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            print(compare(case, Path(sys.argv[1]).resolve(), Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
