import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fpnuc.cli.main import cli as command
from tools.samples import scenarios as load_scenarios

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """The folder of real recordings, which are not part of the project."""
    folder = os.environ.get("FPNUC_SAMPLES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FPNUC_SAMPLES does not name the folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def scenarios(samples):
    """The module beside the recordings that makes clips with known truth from them."""
    if not (samples.parent / "scenarios.py").is_file():
        pytest.skip("there is no scenarios.py beside the FPNUC_SAMPLES folder")
    return load_scenarios()


@pytest.fixture
def cli():
    """Run `fpnuc ARGS` in this process. The exit code must be `code`, unless that is None."""

    def run(*args, code=0, input=None):
        words = [str(arg) for arg in args]
        result = CliRunner().invoke(command, words, input=input, catch_exceptions=False)
        assert code is None or result.exit_code == code, result.output
        return result

    return run
