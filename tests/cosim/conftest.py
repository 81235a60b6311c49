import pytest

from tests.vectors.ports import make


@pytest.fixture(scope="session")
def openirv_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "irv", size=(8, 6), frames=6, profile="openirv")


@pytest.fixture(scope="session")
def zero_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "zero", size=(8, 6), frames=6, bad_pixels="zero")
