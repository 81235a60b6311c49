"""Zhang and Zhao (2008): LCS against GCS on a half-sky sequence with stripes."""

import numpy as np

import fpnuc
from fpnuc.analysis.metrics import score
from tools.papers.section import section
from tools.samples import scenario

PAPER = "Zhang and Zhao 2008: local constant statistics"


def sections() -> list[str]:
    clip = scenario("horizon")
    height, width = clip.gain.shape
    errors = []
    for method in ("lcs", "gcs"):
        table = fpnuc.create(method, width=width, height=height, bits=8).estimate(clip.noisy)
        corrected = fpnuc.create("apply", table=table).process(clip.noisy[-400:])
        gain, offset = 1 / table.gain - clip.gain, -table.offset / table.gain - clip.offset
        errors.append(
            (
                np.sqrt(np.mean(gain**2)),
                np.sqrt(np.mean(offset**2)),
                score(corrected, clip.truth[-400:]),
            )
        )
    names, published = ("gain", "offset", "image"), ((0.04, 8.31, 1.9), (0.22, 24.49, 6.6))
    return [
        section(
            "LCS against GCS",
            ["error of", "LCS, published", "LCS, ours", "GCS, published", "GCS, ours"],
            zip(names, published[0], errors[0], map(str, published[1]), errors[1], strict=True),
            "LCS wins on each, as published. Our sky varies far less than our ground, which GCS "
            "reads as gain, and a gain error moves the offset by the mean level times as much. We "
            "use 3 levels in one pass, for their 4 in three.",
        )
    ]
