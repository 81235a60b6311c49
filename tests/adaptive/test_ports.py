"""The RTL and the C port, on more profiles and longer runs than the committed sets hold."""

import pytest

from hw_model.cport.check import check_port
from hw_model.cport.targets import find_target
from tests.adaptive.clips import LONG, SEASONED, SIZES, random_recipe
from tests.rtl.sets import assert_passes
from tools.golden.adaptive import episodes
from tools.make_golden import Recipe

RECIPES = [*map(random_recipe, range(len(SIZES))), *LONG, SEASONED]
each_recipe = pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.label)


@each_recipe
def test_rtl(recipe, tmp_path):
    sim = "verilator" if recipe.frames > 100 else "icarus"
    assert_passes(recipe.make(tmp_path / "set"), sim, bench="file", seed=recipe.seed)


@each_recipe
def test_c(recipe, tmp_path):
    target = find_target("host", sanitize=True, flags=("-O0", "-g0"))
    if missing := target.missing():
        pytest.skip(f"no {missing[0]}")
    result = check_port(recipe.make(tmp_path / "set"), target)
    assert result.mismatch is None
    assert result.words == 4 * recipe.frames * recipe.size[0] * recipe.size[1]


def test_one_pixel_a_clock(tmp_path):
    recipe = Recipe("adaptive", "fast", (24, 20), frames=5, stimulus=episodes)
    run = assert_passes(recipe.make(tmp_path / "set"), "icarus", bench="file", stall=0)
    assert 5 * 480 < run.clocks <= 5 * (480 + 24 + 39)
