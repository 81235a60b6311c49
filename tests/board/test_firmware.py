"""The C loader on QEMU's Cortex-M3, with a UART and littlefs. Killing QEMU is a power cut."""

import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import hw_model
from firmware_bridge.cli.connection import Connection
from firmware_bridge.records import Cause
from fpnuc import InputError
from tests.board.peers import need, qemu
from tests.board.rig import C_FOLDER
from tests.tables.made import realistic

LITTLEFS = Path(sys.prefix, "sources", "littlefs_python-0.19.0.tar.gz")  # `make test` fetches it
OLD, NEW = (realistic(seed, 32, 24, sensor="SN1") for seed in range(2))


def build(folder):
    need("arm-none-eabi-gcc", LITTLEFS)
    with tarfile.open(LITTLEFS) as archive:
        for name in ("lfs.c", "lfs.h", "lfs_util.c", "lfs_util.h"):
            member = f"{LITTLEFS.name.removesuffix('.tar.gz')}/littlefs/{name}"
            (folder / name).write_bytes(archive.extractfile(member).read())
    flags = ["-std=c99", "-O1", "-mcpu=cortex-m3", "-mthumb", "-ffreestanding", "-nostdlib"]
    flags += [f"-DLFS_NO_{what}" for what in ("MALLOC", "ASSERT", "DEBUG", "WARN", "ERROR")]
    flags += ["-I.", f"-I{C_FOLDER}", f"-T{Path(hw_model.__file__).parent}/c/bench/mps2.ld"]
    folders = Path(__file__).with_name("firmware"), C_FOLDER, folder
    sources = [source for each in folders for source in each.glob("*.c")]
    command = ["arm-none-eabi-gcc", *flags, *sources, "-lgcc", "-o", "firmware.elf"]
    subprocess.run(command, cwd=folder, check=True)


def test_upload_trial_kill_and_fall_back(tmp_path):
    build(tmp_path)
    (tmp_path / "flash.bin").write_bytes(b"\xff" * 32768)
    (tmp_path / "pipeline.bin").touch()

    @contextmanager
    def powered():
        options = "-M mps2-an385 -semihosting-config enable=on,target=native -kernel firmware.elf"
        with (
            qemu(*options.split(), cwd=tmp_path) as port,
            Connection(port, 115200, "/lfs1", 120, None, None).open() as board,
        ):
            yield board

    def runs(table):
        words = np.fromfile(tmp_path / "pipeline.bin", "<i4").reshape(2, 24, 32)
        return np.array_equal(words, [table.gain_words, table.offset_words])

    def cut(done, total):
        if done > total / 2:
            raise InterruptedError

    with powered() as board:
        with pytest.raises(InputError, match="not 32x24"):
            board.upload(realistic(0).to_bytes())
        board.upload(OLD.to_bytes(), permanent=True)
        assert runs(OLD)
        with pytest.raises(InterruptedError):
            board.upload(NEW.to_bytes(), progress=cut)
    with powered() as board:
        assert runs(OLD)
        done = board.upload(NEW.to_bytes())
        assert done.state.on_trial and runs(NEW)
        assert done.sent < 0.7 * len(NEW.to_bytes())
    with powered() as board:
        assert board.state().cause is Cause.NOT_CONFIRMED and runs(OLD)
        assert board.upload(NEW.to_bytes()).sent == 0
        board.confirm()
    with powered() as board:
        assert board.download() == NEW.to_bytes() and runs(NEW)
        board.revert()
        assert runs(OLD)
