"""Plant each fault of faults.toml, simulate it on Icarus, and see whether `verify` names a cause.

python -m tools.diagnosis [DESIGN...] [--fault WORDS] [--keep DIR] [-v]

A cause counts only if the data path or the settings that it offers give the whole dump again.
"""

import argparse
import hashlib
import io
import subprocess
import tempfile
import time
import tomllib
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from fpnuc import create
from fpnuc.cli.vectors import make
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict, verify_files

HERE = Path(__file__).parent
SHORT = ["--set", "window=16"]
# The source, what is set in it, and the flags of its set.
DESIGNS = {
    "highpass": ("highpass.v", "", ["--method", "highpass", *SHORT]),
    "cs": ("cs.v", "", ["--method", "cs", *SHORT]),
    "gated": ("cs.v", "GATED = 1", ["--method", "cs", "--set", "deghost=true", *SHORT]),
    "denoise": ("denoise.v", "", ["--method", str(HERE / "denoise.dp")]),
}


def simulate(source: str, vectors: VectorSet) -> Path:
    """The dump's file, which is kept by the hash of the source and the input."""
    digest = hashlib.sha256((source + vectors.streams["input"].sha256).encode()).hexdigest()
    dump = vectors.folder.parent / f"{digest[:16]}.hex"
    if not dump.exists():
        design, program = dump.with_suffix(".v"), dump.with_suffix(".vvp")
        design.write_text(source)
        sizes = zip(("FRAMES", "H", "W"), vectors.shape, strict=True)
        flags = [f"-Pbench.{name}={size}" for name, size in sizes]
        subprocess.run(["iverilog", *flags, "-o", program, HERE / "bench.v", design], check=True)
        dump.write_bytes(subprocess.check_output(["vvp", "-n", program], cwd=vectors.folder))
    return dump


def outcome(verdict: Verdict) -> str:
    vectors, saved = verdict.vectors, verdict.vectors.folder.with_suffix(".dp")
    if verdict.equal:
        return "not seen by the set"
    if text := verdict.datapath:
        saved.write_text(text)
        model = create(saved, width=vectors.width, height=vectors.height)
    elif verdict.settings:
        model = vectors.model(**verdict.settings)
    else:
        return "not named"
    same = np.array_equal(model.process(vectors.words("input")).flat, verdict.output.dump.values)
    return "named" if same else "NAMED WRONGLY"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=DESIGNS)
    parser.add_argument("--fault", nargs="+", default=[""], help="only faults with these words")
    parser.add_argument("--list", type=Path, default=HERE / "faults.toml")
    parser.add_argument("--keep", type=Path, help="a folder for the sets and dumps, to use again")
    parser.add_argument("-v", "--verbose", action="store_true")
    arguments = parser.parse_args()
    faults, tally = tomllib.loads(arguments.list.read_text()), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.designs:
            file, setting, flags = DESIGNS[name]
            source = (HERE / file).read_text().replace("GATED = 0", setting or "GATED = 0")
            if not (folder := (arguments.keep or Path(scratch)) / name).exists():
                with redirect_stdout(io.StringIO()):
                    make.main([str(folder), "--no-taps", *flags], standalone_mode=False)
            vectors = VectorSet.load(folder)
            if not verify_files(vectors, simulate(source, vectors)).equal:
                raise SystemExit(f"{name} fails without a fault")
            for about, old, new in faults[name]:
                if any(words in about for words in arguments.fault):
                    assert source.count(old) == 1, about
                    dump, started = simulate(source.replace(old, new), vectors), time.process_time()
                    verdict = verify_files(vectors, dump)
                    seconds, result = time.process_time() - started, outcome(verdict)
                    tally[result] += 1
                    print(f"{name:9}{about:42}{result:20}{seconds:5.1f} s", flush=True)
                    for cause in verdict.causes if arguments.verbose else ():
                        print(f"    {cause.kind}: {cause.text}")
    print(", ".join(f"{count} {result}" for result, count in tally.most_common()))
    return int("NAMED WRONGLY" in tally)


if __name__ == "__main__":
    raise SystemExit(main())
