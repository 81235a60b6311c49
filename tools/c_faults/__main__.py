"""Plant faults in the C port, one at a time, and see whether the default sets catch each.

    python -m tools.c_faults FAULTS.json [--method "cs deghost"] [--seed 0 1] [--size 16x12]
    python -m tools.c_faults --mutate --method adaptive "lcs block=32" [--seed 0 1]

The file is a list of {"method", "fault", "file", "old", "new"}; exit 1 if any of them gets through.
`--mutate` makes its own edits, and not all of those are faults. Sets are made without taps, so only
the output counts. Those of lcs and gcs have `--table corners`, unless `--no-table` is given.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from hw_model.cport.port import C_FOLDER
from tools.c_faults.listed import Fault, check_clean, read_faults
from tools.c_faults.mutants import try_mutants
from tools.c_faults.trial import Trial, default_set


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("faults", type=Path, nargs="?", metavar="FAULTS.json")
    source.add_argument("--mutate", action="store_true")
    parser.add_argument("--method", nargs="+", help="Only these methods, with their keys.")
    parser.add_argument("--seed", nargs="+", default=["0"])
    parser.add_argument("--size", default="16x12")
    parser.add_argument("--no-table", action="store_true")
    parser.add_argument("--port", type=Path, default=C_FOLDER, help="The C files to edit.")
    parser.add_argument("--builds", type=Path, help="Keep the programs here, for the next run.")
    parser.add_argument("--verbose", "-v", action="store_true", help="List the caught faults too.")
    options = parser.parse_args()
    if options.mutate and not options.method:
        parser.error("--mutate needs --method")
    return options


def _trial(options: argparse.Namespace, variant: str, seed: str, scratch: Path) -> Trial:
    flags = ["--seed", seed, "--size", options.size]
    if variant.split()[0] in ("lcs", "gcs") and not options.no_table:
        flags += ["--table", "corners"]
    vectors = default_set(scratch / f"set{seed}", variant, flags)
    return Trial(vectors, options.builds or scratch / "builds", options.port)


def _missed(trial: Trial, name: str, faults: Sequence[Fault], verbose: bool) -> int:
    check_clean(trial)
    caught = 0
    for fault in faults:
        how = fault.catch(trial)
        caught += how is not None
        if verbose or not how:
            print(f"  {how or 'MISSED':12}{fault}", flush=True)
    print(f"{name}: {trial.vectors.frames} frames catch {caught} of {len(faults)}")
    return len(faults) - caught if faults else 1


def _report_mutants(trials: dict[str, Trial], verbose: bool) -> None:
    results = list(try_mutants(list(trials.values())))
    for fates in zip(*results, strict=True):
        if verbose or any(fate in ("idle", "hidden") for _, fate in fates):
            print(f"  {''.join(f'{fate:11}' for _, fate in fates)}{fates[0][0]}")
    for (name, trial), result in zip(trials.items(), results, strict=True):
        counts = Counter(fate for _, fate in result)
        caught = len(result) - counts["idle"] - counts["hidden"]
        print(
            f"{name}: {trial.vectors.frames} frames catch {caught} of {len(result)} mutants; "
            f"{counts['hidden']} are hidden and {counts['idle']} idle"
        )


def main(options: argparse.Namespace, scratch: Path) -> int:
    faults, missed = [] if options.mutate else read_faults(options.faults), 0
    for variant in options.method or dict.fromkeys(fault.method for fault in faults):
        trials = {
            f"{variant}, seed {seed}": _trial(options, variant, seed, scratch)
            for seed in options.seed
        }
        if options.mutate:
            _report_mutants(trials, options.verbose)
            continue
        own = [fault for fault in faults if fault.method == variant]
        missed += sum(_missed(trial, name, own, options.verbose) for name, trial in trials.items())
    return int(missed > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as folder:
        sys.exit(main(_options(), Path(folder)))
