"""The models against the C and the RTL, which were written from the manual."""

from dataclasses import replace

import pytest

from hw_model.cport.check import check_port
from hw_model.cport.targets import find_target
from tests.camera.recipes import random_recipe
from tests.rtl.sets import assert_passes
from tools.golden.camera import LONG_RECIPES, spells
from tools.make_golden import Recipe

LONG = {recipe.method: recipe for recipe in LONG_RECIPES}
C_RECIPES = [
    *(random_recipe("camera", seed, 100) for seed in (0, 1, 2, 3, 5)),
    *(random_recipe("adaptive", seed, 150) for seed in (7, 8)),
    *(random_recipe("defects", seed, 150) for seed in (8,)),
    *(random_recipe("destripe", seed, 200) for seed in (2, 5)),
    *(replace(LONG[method], frames=480) for method in ("adaptive", "destripe")),
]


@pytest.mark.parametrize("recipe", C_RECIPES, ids=lambda recipe: recipe.name)
def test_c(recipe, tmp_path):
    target = find_target("host", sanitize=True, flags=("-O0", "-g0"))
    if missing := target.missing():
        pytest.skip(f"no {missing[0]}")
    result = check_port(recipe.make(tmp_path / "set"), target)
    assert result.equal, result.mismatch


@pytest.mark.parametrize(
    ("method", "seed", "frames"), [("defects", 6, 60), ("destripe", 6, 8), ("camera", 1, 3)]
)
def test_rtl_on_a_tiny_frame(method, seed, frames, tmp_path):
    vectors = random_recipe(method, seed, frames).make(tmp_path / "set")
    assert_passes(vectors, "icarus", bench="file", seed=seed)


def test_rtl_on_the_guards_thresholds(tmp_path):
    vectors = replace(LONG["adaptive"], frames=480).make(tmp_path / "set")
    assert_passes(vectors, "verilator", bench="file")


@pytest.mark.parametrize(("method", "gap"), [("defects", 2 * 8 + 19), ("destripe", 24 * 8 + 79)])
def test_one_pixel_a_clock(method, gap, tmp_path):
    recipe = Recipe(method, "fast", (8, 40), frames=2, stimulus=spells)
    run = assert_passes(recipe.make(tmp_path / "set"), "icarus", bench="file", stall=0)
    assert 2 * 320 < run.clocks <= 2 * (320 + gap) + 8
