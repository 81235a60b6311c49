"""What the RTL tests share."""

import json
import os

import numpy as np
import pytest

from hw_model.cores import CORES
from hw_model.harness.core_run import first_problem, simulate_core
from hw_model.simulators.simulation import is_installed
from tools.make_golden import GOLDEN

SIMS = ("icarus", "verilator")


def need(sim):
    if is_installed(sim):
        return
    if os.environ.get("CI") == "true":
        pytest.fail(f"{sim} is not installed")
    pytest.skip(f"{sim} is not installed")


def _committed():
    manifests = {p.parent.name: json.loads(p.read_text()) for p in GOLDEN.glob("*/manifest.json")}
    return {name: m for name, m in sorted(manifests.items()) if m["method"] in CORES}


MANIFESTS = _committed()

# The set that takes each core through cocotb, and how many of its frames the recovery test needs.
COCOTB_SETS = {
    "apply": ("apply-narrow", 8),
    "highpass": ("highpass-pixels", 8),
    "cs": ("cs-narrow", 8),
    "lcs": ("lcs-deghost", 14),
    "gcs": ("gcs-narrow", 8),
    "adaptive": ("adaptive-default", 8),
    "defects": ("defects-default", 8),
    "destripe": ("destripe-default", 8),
    "camera": ("camera-default", 8),
}


def assert_passes(vectors, sim, **options):
    need(sim)
    run = simulate_core(vectors, sim, **options)
    assert first_problem(vectors, run) is None
    assert list(run.streams) == [*vectors.taps, "expected"]
    assert np.array_equal(run.streams["expected"].values, vectors.words("expected").ravel())
    return run
