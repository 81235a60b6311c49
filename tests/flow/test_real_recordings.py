"""The whole path on real recordings: frames, table, vectors, RTL, board."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fpnuc
from fpnuc.analysis.metrics import roughness


@pytest.fixture
def port(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = [sys.executable, "-m", "fpnuc", "board", "serve", "board"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        yield board.stdout.readline().strip()
        board.terminate()


def through_rtl_and_board(cli, port, frames):
    options = "--method", "apply", "--table", "t.nuc", "--input", frames, "--frames", 2
    cli("vectors", "make", "set", *options)
    result = json.loads(cli("cosim", "set", "--json").stdout)
    assert result["equal"]
    assert result["compared"] >= fpnuc.Table.load("t.nuc").bad.size
    cli("board", "upload", port, "t.nuc", "--permanent")
    cli("board", "download", port, "-o", "back.nuc")
    assert Path("back.nuc").read_bytes() == Path("t.nuc").read_bytes()


def test_a_table_from_a_drive(cli, samples, port):
    drive = samples / "drive/drive.npz"
    for method in ("highpass", "cs", "lcs", "gcs", "adaptive"):
        cli("correct", drive, "out.npy", "--method", method, "--bits", 14, "--save-table", "t.nuc")
        assert np.load("out.npy").shape == (100, 256, 320)
    through_rtl_and_board(cli, port, drive)


def test_a_one_point_table_with_dead_pixels(cli, samples, port):
    raw, shutter = (f"{samples}/seek/floor.mat:{name}" for name in ("raw", "cal"))
    cli("calibrate", shutter, "-o", "t.nuc")
    cli("correct", raw, "out.npy", "--method", "apply", "--table", "t.nuc")
    before, after = next(iter(fpnuc.open_clip(raw))), np.load("out.npy")[0]
    dead = before == 0
    assert dead.sum() > 2000
    assert fpnuc.Table.load("t.nuc").bad[dead].all()
    assert abs(after[dead].mean() - after[~dead].mean()) < after[~dead].std()
    assert roughness(after) < roughness(before) / 20
    through_rtl_and_board(cli, port, raw)
