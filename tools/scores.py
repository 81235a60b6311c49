"""The score tables of docs/choosing.md, as Markdown.

    python -m tools.scores                      every method on the seven scenarios
    python -m tools.scores --variations         camera, adaptive and solve on the variations
    python -m tools.scores --method solve --clip drive --clip roll

Each method runs with its defaults and only the bits given, as `fpnuc correct` runs it, and its
integer output is scored. Exits with 1 if a default method misses a target. Needs FPNUC_SAMPLES.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence

import fpnuc
from fpnuc.analysis import metrics
from fpnuc.analysis.compare import UNCORRECTED, corrected_end
from fpnuc.analysis.simulator import Simulation
from fpnuc.clip import ArrayClip
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.methods import METHODS
from tools import samples, variations

TARGETS = {
    "camera": dict(zip(samples.SCENARIOS, (2.0, 1.85, 1.3, 14, 5.4, 3.3, 12), strict=True)),
    "adaptive": dict(zip(samples.SCENARIOS, (2.0, 1.85, 1.3, 14, 5.4, 3.3, 12), strict=True)),
    "solve": dict(zip(samples.SCENARIOS, (0.6, 0.8, 0.6, 3.8, 3.3, 3.1, 13), strict=True)),
}
MOST_HARM = 1.15  # times the uncorrected score, on any clip
TRUE_TABLE = "true table"
PARTS = "apply", "defects", "destripe"  # which learn no gain or offset


def score(method: str, clip: Simulation) -> float | None:
    """None if the method refuses the clip."""
    end = clip.noisy[-metrics.scored_frames(len(clip.noisy)) :]
    try:
        if method == TRUE_TABLE:
            end = fpnuc.create("apply", table=clip.table()).process(end)
        elif method != UNCORRECTED:
            height, width = end.shape[1:]
            model = fpnuc.create(method, width=width, height=height, bits=clip.bits)
            end = corrected_end(model, ArrayClip(clip.noisy))
    except InputError:
        return None
    return metrics.score(end, clip.truth, clip.bad)


def print_row(head: str, cells: Sequence[object]) -> None:
    print(f"| {head} | " + " | ".join(map(str, cells)) + " |", flush=True)


def score_text(value: float | None) -> str:
    return "refuses" if value is None else f"{value:.0f}" if value >= 100 else f"{value:#.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variations", action="store_true")
    parser.add_argument("--method", action="append", choices=[*METHODS, TRUE_TABLE])
    parser.add_argument(
        "--clip", action="append", choices=[*samples.SCENARIOS, *variations.VARIATIONS]
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", FpnucWarning)
    names = options.clip or list(variations.VARIATIONS if options.variations else samples.SCENARIOS)
    everything = [TRUE_TABLE, *(name for name in METHODS if name not in PARTS)]
    methods = [UNCORRECTED, *(options.method or (TARGETS if options.variations else everything))]
    clips = {
        name: samples.scenario(name) if name in samples.SCENARIOS else variations.load(name)
        for name in names
    }
    scores: dict[tuple[str, str], float | None] = {}

    def cell(method: str, name: str) -> str:
        scores[method, name] = score(method, clips[name])
        return score_text(scores[method, name])

    corner, columns = ("clip", methods) if options.variations else ("method", names)
    print_row(corner, columns)
    print_row("---", ["--:"] * len(columns))
    if options.variations:
        for name in names:
            print_row(name, [cell(method, name) for method in methods])
    else:
        for method in methods:
            print_row(
                f"`{method}`" if method in METHODS else method, [cell(method, n) for n in names]
            )
    misses = []
    for (method, name), value in scores.items():
        if method in TARGETS:
            most = TARGETS[method].get(name, MOST_HARM * (scores[UNCORRECTED, name] or 0))
            if value is None or value > most:
                misses.append(f"{method} on {name}: {score_text(value)}, above {most:.3g}")
    sys.exit("\n".join(misses) or None)


if __name__ == "__main__":
    main()
