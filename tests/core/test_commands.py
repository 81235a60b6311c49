"""`correct`, `estimate` and `profile`, and what all commands promise."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import simulate
from fpnuc.methods import METHODS

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture(scope="module")
def made():
    return simulate(80, 64, 60, speed=2)


@pytest.fixture
def folder(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", made.noisy)
    fpnuc.Table.from_float(1 / made.gain, -made.offset / made.gain).save("true.nuc")
    return tmp_path


@pytest.mark.parametrize("method", [name for name in METHODS if name != "apply"])
def test_every_method_corrects_and_estimates(cli, folder, made, method):
    options = "--method", method, "--bits", 14
    cli("correct", "in.npy", "out.npy", *options, "--save-table", "saved.nuc")
    cli("estimate", "in.npy", "-o", "t.nuc", *options, "--sensor", "A7")
    model = fpnuc.create(method, width=80, height=64)
    assert fpnuc.Table.load("t.nuc") == model.estimate(made.noisy).replace(sensor="A7")
    assert (fpnuc.Table.load("t.nuc").offset.std() > 1) == (method not in ("defects", "destripe"))
    if not model.whole_clip:
        model.reset()
    assert np.array_equal(np.load("out.npy"), model.process(made.noisy))
    assert fpnuc.Table.load("saved.nuc") == model.table


def test_a_table_gives_the_bits_and_float_output_is_not_rounded(cli, folder, made):
    options = "--method", "apply", "--table", "true.nuc"
    result = json.loads(cli("correct", "in.npy", "out.npy", *options, "--json").stdout)
    assert (result["frames"], result["profile"]["bits"]) == (60, 14)
    assert score(np.load("out.npy"), made.truth) < 0.1 * score(made.noisy, made.truth)
    cli("correct", "in.npy", "float.npy", *options, "--float")
    assert 0.2 < np.std(np.load("float.npy") - np.load("out.npy")) < 0.3


def test_a_saved_profile_names_its_method(cli, folder, made):
    cli("profile", "--method", "highpass", "--set", "window=8", "-o", "p.toml")
    cli("correct", "in.npy", "out.npy", "--profile", "p.toml")
    expected = fpnuc.create("highpass", width=80, height=64, window=8).process(made.noisy)
    assert np.array_equal(np.load("out.npy"), expected)


def test_a_block_that_never_filled_says_so(cli, folder):
    assert "do not fill a block" in cli("correct", "in.npy", "o.npy", "--method", "lcs").stdout


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("correct in.npy out.npy --bits 12", "above 4095"),
        ("correct late.npy out.npy --method cs --bits 14", "frame 59"),
        ("correct nan.npy out.npy", "nan.npy"),
        ("correct in.npy in.npy", "is also an input"),
        ("correct in.npy out.npy --table true.nuc --save-table true.nuc", "is also an input"),
        ("correct in.npy out.npy --save-table out.npy", "two outputs"),
        ("correct in.npy out.npy --save-table no/t.nuc", "does not exist"),
        ("correct in.npy out.npy --table small.nuc", "small.nuc: the table is 4x3"),
        ("correct in.npy out.npy --table damaged.nuc", "damaged.nuc"),
        ("correct in.npy out.npy --method apply", "needs a table"),
        ("correct in.npy out.npy --method cs --set window", "KEY=VALUE"),
        ("correct in.npy out.npy --profile openirw", "did you mean 'openirv'"),
        ("correct none.npy out.npy", "none.npy"),
        ("correct in.npy path.npy --method mca --set shifts=path.npy", "is also an input"),
        ("estimate in.npy -o in.npy --method lcs", "is also an input"),
        ("estimate still.npy -o t.nuc --method lcs", "needs a moving scene"),
    ],
)
def test_bad_input_exits_2_and_changes_no_file(cli, folder, made, command, message):
    late = made.noisy.copy()
    late[-1, 5, 5] = 20000
    np.save("late.npy", late)
    np.save("nan.npy", np.where(late > 19000, np.nan, late))
    np.save("path.npy", made.shifts)
    np.save("still.npy", made.noisy[[0] * 20])
    fpnuc.Table.identity(4, 3).save("small.nuc")
    Path("damaged.nuc").write_bytes(Path("true.nuc").read_bytes()[:-9] + b"123456789")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert message in cli(*command.split(), code=2).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_help_loads_neither_numpy_nor_numba():
    command = [sys.executable, "-X", "importtime", "-m", "fpnuc", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in ("board", "correct", "cosim", "wordlength"))
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba"}


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("fpnuc", {"hw_model", "firmware_bridge", "tools"}),
        ("hw_model", {"firmware_bridge", "tools"}),
        ("firmware_bridge", {"hw_model", "tools"}),
    ],
)
def test_imports_run_one_way(package, forbidden):
    imported = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add((node.module or "").split(".")[0])
    assert "fpnuc" in imported
    assert not imported & forbidden
