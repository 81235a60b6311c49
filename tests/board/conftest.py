import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from firmware_bridge.virtual import loader
from tests.board.rig import C_FOLDER, CLoader


@pytest.fixture(scope="session")
def c_loader(tmp_path_factory):
    """The C loader, under the address and undefined-behaviour sanitizers."""
    compiler = shutil.which("gcc") or shutil.which("cc")
    assert compiler, "the loader's tests need a C compiler"
    program = tmp_path_factory.mktemp("loader") / "loader_host"
    flags = "-std=c99 -O1 -g -Wall -Wextra -pedantic -Werror"
    flags += " -fsanitize=address,undefined -fno-sanitize-recover=all"
    sources = [Path(__file__).with_name("loader_host.c"), *C_FOLDER.glob("*.c")]
    subprocess.run([compiler, *flags.split(), f"-I{C_FOLDER}", *sources, "-o", program], check=True)
    # The loader has no heap to leak, and the leak check cannot run under a tracer.
    env = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env) as host:
        yield CLoader(host)
    assert host.returncode == 0


@pytest.fixture
def boards_run_c(c_loader, monkeypatch):
    """Virtual boards start through the C loader. Returns the reports of all their starts."""
    reports = []

    def start(flash, needs):
        reports.append(c_loader.start_beside_twin(flash, needs))
        return reports[-1]

    monkeypatch.setattr(loader, "start", start)
    return reports


@pytest.fixture
def serve(tmp_path):
    """Starts `fpnuc board serve` on tmp_path/board, and returns its process, with `.port`."""
    started = []

    def start(*options):
        command = [sys.executable, "-m", "fpnuc", "board", "serve", tmp_path / "board", *options]
        process = subprocess.Popen(
            [str(word) for word in command], stdout=subprocess.PIPE, text=True
        )
        started.append(process)
        process.port = process.stdout.readline().strip()
        assert Path(process.port).is_char_device()
        return process

    yield start
    for process in started:
        process.terminate()
        process.communicate()
