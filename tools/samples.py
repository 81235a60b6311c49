"""Real recordings and the seven scenarios, for the other tools.

FPNUC_SAMPLES names the folder of recordings; scenarios.py and cameras.py lie beside it. Clips that
are slow to make are kept in FPNUC_CLIP_CACHE (default: fpnuc-clips in the temporary folder).
"""

from __future__ import annotations

import functools
import hashlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fpnuc.analysis.simulator import Simulation

SCENARIOS = ("horizon", "heavy", "pauses", "slow", "field", "clean", "drive")
STILLS = {
    "park": "boson-stills/test1.png",
    "tree": "boson-stills/test2.png",
    "road": "drive/0000.tiff",
    "aerial": "flirpy/example_radiometric.tiff",
}

Arrays = Mapping[str, NDArray[Any]]


def folder() -> Path:
    """The folder of recordings."""
    name = os.environ.get("FPNUC_SAMPLES")
    if not name or not Path(name).is_dir():
        sys.exit("This tool needs real recordings: set FPNUC_SAMPLES to their folder.")
    return Path(name).resolve()


def scenarios() -> ModuleType:
    """The module scenarios.py."""
    return _beside("scenarios")


def cameras() -> ModuleType:
    """The module cameras.py."""
    scenarios()  # which it imports
    return _beside("cameras")


@functools.cache
def _beside(name: str) -> ModuleType:
    path = folder().parent / f"{name}.py"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        sys.exit(f"{path} is missing: it belongs beside the folder in FPNUC_SAMPLES.")
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module  # dataclasses look their module up by name
    spec.loader.exec_module(module)
    return module


def still(name: str) -> NDArray[np.float64]:
    """One of STILLS, scaled to 0..1."""
    with Image.open(folder() / STILLS[name]) as image:
        if image.mode in ("RGB", "RGBA", "L"):
            return np.asarray(image.convert("L"), np.float64) / 255
        counts = np.asarray(image, np.float64)
    scaled: NDArray[np.float64] = (counts - counts.min()) / np.ptp(counts)
    return scaled


def footage() -> NDArray[np.float32]:
    """100 frames of 320x256 from a moving car."""
    with np.load(folder() / "drive/drive.npz") as archive:
        return np.asarray(archive["frames"], np.float32)


def scenario(name: str) -> Simulation:
    """One of SCENARIOS, with its frames memory-mapped."""
    module = scenarios()
    recipe = module.SCENARIOS[name]
    return cached(name, repr(recipe), recipe.bits, lambda: module.make(recipe))


def cached(name: str, recipe: str, bits: int, make: Callable[[], Arrays]) -> Simulation:
    arrays = cached_arrays(name, recipe, make)
    arrays.setdefault("bad", np.zeros(arrays["gain"].shape, bool))
    arrays.setdefault("shifts", np.zeros((len(arrays["noisy"]), 2)))
    return Simulation(bits=bits, **arrays)


def cached_arrays(name: str, recipe: str, make: Callable[[], Arrays]) -> dict[str, NDArray[Any]]:
    """The arrays that `make` gives, made again only when `recipe` changes."""
    root = Path(os.environ.get("FPNUC_CLIP_CACHE") or Path(tempfile.gettempdir()) / "fpnuc-clips")
    home = root / f"{name}-{hashlib.sha256(recipe.encode()).hexdigest()[:8]}"
    if not home.is_dir():
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root) as scratch:
            fresh = Path(scratch) / "clip"
            fresh.mkdir()
            for key, array in make().items():
                np.save(fresh / f"{key}.npy", array)
            if not home.is_dir():  # another process may have been quicker
                fresh.rename(home)
    return {path.stem: np.load(path, mmap_mode="r") for path in home.glob("*.npy")}
