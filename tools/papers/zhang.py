"""Zhang and Zhao (2008): LCS against GCS on a half-sky sequence with stripes."""

import numpy as np

import fpnuc
from fpnuc.analysis.metrics import score
from tools.papers.claim import Claim
from tools.samples import scenario

PAPER = "Zhang and Zhao 2008"


def claims() -> list[Claim]:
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
    rows = (
        (
            "gain error, LCS / GCS",
            "0.04 / 0.22",
            "our sky varies far less than our ground, which GCS reads as gain",
        ),
        (
            "offset error, LCS / GCS",
            "8.31 / 24.49",
            "a gain error moves the offset by the mean level times as much",
        ),
        (
            "image error, LCS / GCS",
            "1.9 / 6.6",
            "another scene, with 3 levels in one pass for their 4 in three",
        ),
    )
    return [
        Claim(PAPER, what, published, f"{local:.3g} / {whole:.3g}", why)
        for (what, published, why), local, whole in zip(rows, *errors, strict=True)
    ]
