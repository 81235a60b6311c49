import json
from pathlib import Path

import numpy as np
import pytest

from fpnuc.methods import create
from fpnuc.vectors.make import make_set
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cport.check import check_port
from hw_model.cport.port import PORTS
from tests.c_port.profiles import random_set

MANIFESTS = sorted((Path(__file__).parents[2] / "golden_vectors").glob("*/manifest.json"))
METHOD_OF = {path.parent: json.loads(path.read_text())["method"] for path in MANIFESTS}
COMMITTED = [folder for folder, method in METHOD_OF.items() if method in PORTS]


def assert_equal(vectors, target):
    result = check_port(vectors, target)
    assert result.mismatch is None, vectors.profile
    assert result.words == np.prod(vectors.shape) * (len(vectors.taps) + 1)


def test_every_port_has_a_committed_set():
    assert set(PORTS) <= set(METHOD_OF.values())


@pytest.mark.parametrize("target", ["host", "qemu"])
@pytest.mark.parametrize("folder", COMMITTED, ids=lambda folder: folder.name)
def test_committed_set(folder, target, request):
    assert_equal(VectorSet.load(folder), request.getfixturevalue(target))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["apply", "highpass", "cs", "gcs", "lcs"])
def test_random_profile(method, seed, host, tmp_path):
    assert_equal(random_set(tmp_path / "set", method, seed), host)


@pytest.mark.parametrize("method", [name for name in PORTS if name != "apply"])
def test_drive_recording(method, host, samples, tmp_path):
    with np.load(samples / "drive" / "drive.npz") as archive:
        frames = archive[archive.files[0]][:40, 100:148, 120:183]
    settings = {
        "cs": {"deghost": True},
        "gcs": {"block": 12},
        "lcs": {"block": 12, "levels": "auto", "deghost": True},
    }
    model = create(method, width=63, height=48, **settings.get(method, {}))
    assert_equal(make_set(tmp_path / "set", model, frames), host)


def test_widest_words(host, tmp_path):
    """Pixels that swing over the whole range for a long block, in the widest formats."""
    widths = {"bits": 16, "state_frac": 8, "gain_bits": 24, "gain_frac": 15, "offset_bits": 32}
    model = create("lcs", width=2, height=1, block=4096, gain_limit=256, **widths)
    frames = np.tile(np.array([[[0, 9000]], [[65535, 9001]]], np.uint16), (2050, 1, 1))
    vectors = make_set(tmp_path / "set", model, frames, taps=False)
    assert (vectors.words("expected")[-2:] != frames[-2:]).any()
    assert_equal(vectors, host)
