"""Each block beside its float twin on the seven scenarios: python -m tools.twins [METHOD...]

Exits with 1 if a block's score is not within 2% + 0.15 count of its twin's.
"""

import sys
from typing import Any

import numpy as np

import fpnuc
from fpnuc.analysis.metrics import score, scored_frames
from fpnuc.analysis.simulator import Simulation
from fpnuc.methods import METHODS
from tools.samples import SCENARIOS, scenario


def _score(clip: Simulation, method: str, floating: bool, **keys: Any) -> float:
    height, width = clip.gain.shape
    if method == "apply":
        profile = fpnuc.Profile(bits=clip.bits)
        gain = np.clip(1 / clip.gain, 0.5, 2)
        keys["table"] = fpnuc.Table.from_float(gain, -clip.offset * gain, None, profile)
    model = fpnuc.create(
        method, width=width, height=height, bits=clip.bits, floating=floating, **keys
    )
    last = scored_frames(len(clip.noisy))
    for frame in clip.noisy[:-last]:
        model.process(frame)
    corrected, truth = model.process(clip.noisy[-last:]), clip.truth[-last:]
    pairs = zip(corrected, truth, strict=True)
    return float(np.sqrt(np.mean([score(a[None], b[None]) ** 2 for a, b in pairs])))


def main() -> None:
    names = [name for name, method in METHODS.items() if method.bit_true]
    gated = [f"{name}+deghost" for name in ("highpass", "cs", "lcs", "gcs")]
    worst = 0.0
    for case in sys.argv[1:] or names + gated:
        method, _, option = case.partition("+")
        keys = {option: True} if option else {}
        cells = []
        for name in SCENARIOS:
            fixed, twin = (_score(scenario(name), method, f, **keys) for f in (False, True))
            worst = max(worst, abs(fixed - twin) / (0.02 * twin + 0.15))
            cells.append(f"{name} {fixed:.2f}/{twin:.2f}")
        print(f"{case:17}", *cells, flush=True)
    print(f"the largest difference is {worst:.0%} of the allowance")
    sys.exit(worst > 1)


if __name__ == "__main__":
    main()
