import pytest

from tests.vectors.ports import make


@pytest.fixture(scope="session")
def table_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "apply", bad_pixels="keep")


@pytest.fixture(scope="session")
def highpass_set(tmp_path_factory):
    return make(tmp_path_factory.mktemp("sets") / "highpass", "highpass", window=8)
