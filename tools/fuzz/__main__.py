"""Spoil files at random, and list each one that a parser does not read or refuse cleanly.

python -m tools.fuzz [PARSER ...] [--cases 20000] [--seed 0] [--keep FOLDER]
"""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

from tools.fuzz.run import fuzz
from tools.fuzz.targets import TARGETS

MEMORY_BYTES = 4 << 30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parsers", nargs="*", metavar="PARSER", help=", ".join(TARGETS))
    parser.add_argument("--cases", type=int, default=20_000, help="for each parser")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--keep", type=Path, help="a folder for the files that found something")
    args = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    found = False
    for name in args.parsers or TARGETS:
        started = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            tally = fuzz(name, range(args.seed, args.seed + args.cases), Path(folder))
        print(
            f"{name}: {tally.read} read, {tally.refused} refused, {len(tally.findings)} faults, "
            f"{time.process_time() - started:.1f} s",
            flush=True,
        )
        found |= bool(tally.findings)
        for finding in {f.fault.partition(": ")[0][:200]: f for f in tally.findings}.values():
            print(f"    seed {finding.seed}, {finding.file}: {finding.fault}")
            if args.keep:
                args.keep.mkdir(parents=True, exist_ok=True)
                (args.keep / f"{name}-{finding.seed}-{finding.file}").write_bytes(finding.data)
    sys.exit(found)


if __name__ == "__main__":
    main()
