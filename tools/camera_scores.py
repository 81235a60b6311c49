"""What real cameras do to a clip: the table of docs/camera.md, as Markdown.

    python -m tools.camera_scores
    python -m tools.camera_scores --method solve --case raw --still park --seed 3 --pictures out

A streaming method sees each frame once. One that needs a whole clip makes its table first. Exits
with 1 if a score is over its limit, which is half as wide again with --seed or --still.
Needs FPNUC_SAMPLES.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import fpnuc
from fpnuc.analysis.compare import UNCORRECTED
from fpnuc.arrays import Array
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.methods import METHODS
from tools import samples
from tools.scores import print_row, score_text

LIMITS: dict[str, dict[str, float]] = {
    "plain": {"camera": 2.7, "solve": 2.15},
    "hot": {"camera": 3.5, "solve": 2.15},
    "warmer": {"camera": 3.5, "solve": 2.6},
    "shutter": {"camera": 3},
    "defects": {"camera": 5, "solve": 3},
    "lines": {"camera": 4},
    "shading": {"camera": 29.5, "solve": 3.5},
    "skyline": {"camera": 10, "solve": 2.6},
    "raw": {"camera": 15, "solve": 3},
    "raw_drive": {"camera": 200, "solve": 200},
}


def load(case: str, seed: int = 0, still: str | None = None) -> Any:
    """A `Clip` of cameras.py, on its own still or on one of samples.STILLS."""
    cameras = samples.cameras()

    def make() -> samples.Arrays:
        clip = cameras.make(case, seed, samples.still(still) if still else None)
        parts = np.array([(part.start, part.stop) for part in (clip.learn, *clip.judged)], float)
        truth = clip.truth.astype(np.float32)
        return {"truth": truth, "noisy": clip.noisy, "bad": clip.bad, "parts": parts}

    arrays = samples.cached_arrays(case, f"{seed} {still} {cameras.PAN}", make)
    learn, *judged = (
        slice(*(None if np.isnan(end) else int(end) for end in part)) for part in arrays["parts"]
    )
    return cameras.Clip(arrays["truth"], arrays["noisy"], tuple(judged), arrays["bad"], learn)


def corrected(method: str, clip: Any) -> Array:
    if method == UNCORRECTED:
        return np.asarray(clip.noisy)
    height, width = clip.noisy.shape[1:]
    model = fpnuc.create(method, width=width, height=height, bits=14)
    if model.whole_clip:
        model.estimate(clip.noisy[clip.learn])
    return model.process(clip.noisy)


def picture(clip: Any, frames: Array) -> Image.Image:
    """The last frame's truth, input and output, and its error at eight times their contrast."""
    truth = clip.truth[-1]
    low, high = np.percentile(truth, (0.5, 99.5))
    shown = [frame - np.median(frame - truth) for frame in (truth, clip.noisy[-1], frames[-1])]
    shown.append(8 * (shown[-1] - truth) + (low + high) / 2)
    grey = np.clip((np.hstack(shown) - low) / (high - low), 0, 1)
    return Image.fromarray(np.rint(255 * grey).astype(np.uint8))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", action="append", choices=METHODS)
    parser.add_argument("--case", action="append", choices=LIMITS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--still", choices=samples.STILLS)
    parser.add_argument("--pictures", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    warnings.simplefilter("ignore", FpnucWarning)
    methods = options.method or [m for m in ("adaptive", "camera", "solve") if m in METHODS]
    leeway = 1.5 if options.seed or options.still else 1
    print_row("case", [UNCORRECTED, *(f"`{method}`" for method in methods)])
    print_row("---", ["--:"] * (1 + len(methods)))
    misses = []
    for case in options.case or LIMITS:
        clip, cells = load(case, options.seed, options.still), []
        for method in (UNCORRECTED, *methods):
            try:
                frames = corrected(method, clip)
            except InputError:
                score = None
            else:
                score = clip.score(frames)
                if options.pictures and method != UNCORRECTED:
                    options.pictures.mkdir(parents=True, exist_ok=True)
                    picture(clip, frames).save(options.pictures / f"{case}-{method}.png")
            cells.append(score_text(score))
            most = leeway * LIMITS[case].get(method, np.inf)
            if (np.inf if score is None else score) > most:
                misses.append(f"{method} on {case}: {cells[-1]}, above {most:.3g}")
        print_row(case, cells)
    sys.exit("\n".join(misses) or None)


if __name__ == "__main__":
    main()
