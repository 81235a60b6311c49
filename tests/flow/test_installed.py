"""The demo, from a wheel installed outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).parent.parent.parent


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_demo_passes_from_a_wheel(tmp_path):
    site = tmp_path / "site packages"
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "import fpnuc, hw_model; print(fpnuc.__file__, hw_model.__file__)"
    assert run(sys.executable, "-c", where, **outside).count(str(site)) == 2

    lines = run(sys.executable, "-m", "fpnuc", "demo", **outside).splitlines()
    assert [line.split()[0] for line in lines] == ["model", "vectors", "cosim", "board", "pictures"]
    before, after = (
        np.abs(np.diff(np.asarray(Image.open(tmp_path / "fpnuc-demo" / name), float))).mean()
        for name in ("before.png", "after.png")
    )
    assert after < before / 3
    run(sys.executable, "-m", "fpnuc", "profile", "--profile", "openirv", **outside)
