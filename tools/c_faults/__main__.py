"""Plant faults in the C port, one at a time, and see whether the default sets catch each.

    python -m tools.c_faults FAULTS.json [--method "cs deghost"] [--seed 0 1] [--size 16x12]

The file is a list of {"method", "fault", "file", "old", "new"}. Sets are made without taps, so only
the output counts. Exit 1 if any fault gets through.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from fpnuc.methods import make_profile
from fpnuc.vectors.stimulus import corner_table
from hw_model.cport.port import C_FOLDER
from tools.c_faults.listed import check_clean, read_faults
from tools.c_faults.trial import Trial, default_set


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", type=Path, metavar="FAULTS.json")
    parser.add_argument("--method", nargs="+", help="Only these methods, with their keys.")
    parser.add_argument("--seed", nargs="+", default=["0"])
    parser.add_argument("--size", default="16x12")
    parser.add_argument("--port", type=Path, default=C_FOLDER, help="The C files to edit.")
    parser.add_argument("--builds", type=Path, help="Keep the programs here, for the next run.")
    parser.add_argument("--verbose", "-v", action="store_true", help="List the caught faults too.")
    return parser.parse_args()


def main(options: argparse.Namespace, scratch: Path) -> int:
    faults, missed = read_faults(options.faults), 0
    for variant in options.method or dict.fromkeys(fault.method for fault in faults):
        own = [fault for fault in faults if fault.method == variant]
        for seed in options.seed:
            flags = ["--seed", seed, "--size", options.size]
            if (method := variant.split()[0]) in ("lcs", "gcs"):
                width, height = map(int, options.size.split("x"))
                corner_table(make_profile(method), width, height, int(seed)).save(scratch / "t.nuc")
                flags += ["--table", str(scratch / "t.nuc")]
            vectors = default_set(scratch / "set", variant, flags)
            trial = Trial(vectors, options.builds or scratch / "builds", options.port)
            check_clean(trial)
            caught = 0
            for fault in own:
                how = fault.catch(trial)
                caught += how is not None
                if options.verbose or not how:
                    print(f"  {how or 'MISSED':12}{fault}", flush=True)
            print(f"{variant}, seed {seed}: {vectors.frames} frames catch {caught} of {len(own)}")
            missed += len(own) - caught if own else 1
    return int(missed > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as folder:
        sys.exit(main(_options(), Path(folder)))
