"""The score of a registration method on `slow`, the scenario with sub-pixel motion."""

import fpnuc
from fpnuc.analysis.metrics import score
from tools import samples
from tools.papers.section import section


def slow_section(*methods: str) -> str:
    clip = samples.scenario("slow")
    return section(
        "With estimated shifts",
        ["method", "`correct`", "`estimate`, then `apply`"],
        [(f"`{method}`", *_scores(method)) for method in methods],
        "Errors in counts on the scenario `slow`, for which the paper has no counterpart. "
        f"Uncorrected, it scores {score(clip.noisy, clip.truth):.0f}.",
    )


def _scores(method: str) -> tuple[float, float]:
    """The score of `correct`, and of `estimate` followed by `apply`."""
    clip = samples.scenario("slow")
    height, width = clip.gain.shape
    model = fpnuc.create(method, width=width, height=height, bits=clip.bits)
    streamed = model.process(clip.noisy)
    applied = fpnuc.create("apply", table=model.estimate(clip.noisy)).process(clip.noisy)
    return score(streamed, clip.truth), score(applied, clip.truth)
