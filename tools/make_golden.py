"""Write the committed vector sets from their recipes in tools/golden/.

    python -m tools.make_golden [NAME_OR_METHOD...]

Run it only for a new or changed recipe. A set that the model no longer passes is a broken model.
"""

import pkgutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from fpnuc.arrays import Array
from fpnuc.methods import create, find_method, make_profile
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.table import Table
from fpnuc.vectors.make import make_set
from fpnuc.vectors.stimulus import corner_table, stimulus
from fpnuc.vectors.vector_set import VectorSet

GOLDEN = Path(__file__).parents[1] / "golden_vectors"


@dataclass(frozen=True)
class Recipe:
    method: str
    label: str  # the set's folder is METHOD-LABEL
    size: tuple[int, int]  # width, height
    settings: Mapping[str, Any] = field(default_factory=dict)
    profile: str | None = None
    frames: int | None = None
    seed: int = 0
    # Called with the profile, width, height and seed. `apply` gets the corner table without it.
    table: Callable[[Profile, int, int, int], Table] | None = None
    stimulus: Callable[[Model[Any], int | None, int], Array] = stimulus

    @property
    def name(self) -> str:
        return f"{self.method}-{self.label}"

    def make(self, folder: Path) -> VectorSet:
        profile = make_profile(self.method, self.profile, self.settings)
        width, height = self.size
        make_table = self.table or (corner_table if self.method == "apply" else None)
        table = make_table(profile, width, height, self.seed) if make_table else None
        model = create(self.method, width=width, height=height, table=table, profile=profile)
        return make_set(folder, model, self.stimulus(model, self.frames, self.seed))


def gather(package: str, name: str) -> list[Any]:
    """The lists called `name` of all the modules of a package, joined."""
    modules = pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
    return [item for module in modules for item in getattr(import_module(module.name), name, [])]


def main(wanted: list[str]) -> None:
    recipes = gather("tools.golden", "RECIPES")
    for word in set(wanted) - {recipe.name for recipe in recipes}:
        find_method(word)
    for recipe in recipes:
        if not wanted or recipe.name in wanted or recipe.method in wanted:
            made = recipe.make(GOLDEN / recipe.name)
            size = sum(path.stat().st_size for path in made.folder.iterdir())
            print(
                f"{recipe.name}: {made.frames} frames of {made.width}x{made.height}, {size} bytes"
            )


if __name__ == "__main__":
    main(sys.argv[1:])
