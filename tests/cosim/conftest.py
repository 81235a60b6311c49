import json

import pytest

from tests.cosim.tools import design_flags
from tests.vectors.ports import make


@pytest.fixture(scope="session")
def openirv_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "irv", size=(8, 6), frames=6, profile="openirv")


@pytest.fixture(scope="session")
def zero_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "zero", size=(8, 6), frames=6, bad_pixels="zero")


@pytest.fixture(scope="session")
def keep_set(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sets") / "keep"
    return make(folder, size=(8, 6), frames=4, profile="openirv", bad_pixels="keep")


@pytest.fixture(scope="session")
def highpass_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "highpass", "highpass", (8, 6), 6, window=16)


@pytest.fixture
def simulate(cli, tmp_path, monkeypatch):
    """`cosim` on a design of DESIGNS, without cocotb. Returns the JSON result, or the error."""

    def run(vectors, top, *changes, flags=(), code=0, explains=False, **design):
        if not explains:  # a search that finds no cause is slow
            monkeypatch.setattr("fpnuc.vectors.verdict.find_causes", lambda *_: [])
        words = [*design_flags(tmp_path, top, *changes, **design), "--bench", "file", *flags]
        result = cli("cosim", getattr(vectors, "folder", vectors), *words, "--json", code=code)
        return result.output if code == 2 else json.loads(result.stdout)

    return run
