"""`fpnuc vectors make` and `check`, and the committed sets."""

import hashlib
import json
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from fpnuc import InputError, create
from fpnuc.methods import METHODS
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import judge

ROOT = Path(__file__).parents[2]
GOLDEN = sorted(path.parent for path in ROOT.glob("golden_vectors/*/manifest.json"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def copy(highpass_set, tmp_path):
    return Path(shutil.copytree(highpass_set.folder, tmp_path / "set"))


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize("folder", GOLDEN, ids=lambda folder: folder.name)
def test_the_model_gives_each_committed_set(folder):
    assert VectorSet.load(folder, replay=False).first_difference() is None


def test_the_committed_sets_cover_every_block_in_2_mb():
    methods = {VectorSet.load(folder, replay=False).method for folder in GOLDEN}
    assert methods == {name for name, method in METHODS.items() if method.bit_true}
    assert sum(file.stat().st_size for folder in GOLDEN for file in folder.iterdir()) <= 2_000_000


def test_a_set_in_format_1_still_reads(cli):
    folder = ROOT / "tests" / "samples" / "vectors-v1"
    assert VectorSet.load(folder).shape == (2, 3, 4)
    cli("vectors", "check", folder)


def test_the_seed_decides_the_files(cli, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli("vectors", "make", tmp_path / name, "--method", "apply", "--seed", seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")
    assert cli("vectors", "check", tmp_path).output.count("ok ") == 3


def test_a_set_from_a_clip_holds_its_frames(cli, tmp_path):
    clip = np.random.default_rng(0).integers(0, 1 << 14, (5, 3, 7), np.uint16)
    np.save(tmp_path / "clip.npy", clip)
    flags = ["--input", tmp_path / "clip.npy", "--bits", 14, "--frames", 4, "--no-taps"]
    cli("vectors", "make", tmp_path / "set", "--method", "highpass", *flags)
    files = contents(tmp_path / "set")
    assert sorted(files) == ["expected.hex", "input.hex", "manifest.json"]
    corrected = create("highpass", width=7, height=3, bits=14).process(clip[:4])
    for name, frames in (("input", clip[:4]), ("expected", corrected)):
        assert files[f"{name}.hex"].decode() == "".join(f"{word:04x}\n" for word in frames.flat)


def test_only_a_set_is_replaced(cli, tmp_path):
    make = ["vectors", "make", tmp_path / "set", "--method", "apply"]
    cli(*make, "--also", "bin,c,verilog,vhdl")
    cli(*make, "--frames", 2)
    assert not list((tmp_path / "set").glob("*.bin"))
    (tmp_path / "set" / "notes.txt").write_text("mine")
    before = contents(tmp_path / "set")
    assert "notes.txt" in cli(*make, code=2).output
    assert contents(tmp_path / "set") == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "mca"], "has no vectors"),
        (["--method", "apply", "--frames", 10**12], "at most 10,000,000 frames"),
        (["--method", "highpass", "--frames", 10**7, "--size", "1024x1024"], "the disk has"),
        (["--method", "apply", "--also", "verilg"], "did you mean 'verilog'"),
        (["--method", "highpass", "--input", "clip.npy", "--bits", "14"], "check --bits"),
    ],
)
def test_a_refused_set_leaves_nothing(cli, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    np.save("clip.npy", np.array([[[1]], [[20000]]], np.uint16))
    assert message in cli("vectors", "make", "set", *flags, code=2).output
    assert [path.name for path in tmp_path.iterdir()] == ["clip.npy"]


@pytest.mark.parametrize("name", ["mean", "expected"])
def test_check_finds_a_changed_word(cli, copy, name):
    lines = (copy / f"{name}.hex").read_text().split()
    lines[200] = f"{int(lines[200], 16) ^ 1:0{len(lines[200])}x}"
    data = "".join(f"{line}\n" for line in lines).encode()
    (copy / f"{name}.hex").write_bytes(data)
    assert f"{name}.hex: damaged or edited" in cli("vectors", "check", copy, code=2).output
    edit_manifest(
        copy, lambda m: m["streams"][name].update(sha256=hashlib.sha256(data).hexdigest())
    )
    output = cli("vectors", "check", copy, code=1).output
    assert f"{name} differs at frame 1, row 0, column 8" in output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format=3), "format 3; this fpnuc reads formats 1 and 2"),
        (lambda m: m.update(frames=0), "whole numbers from 1"),
        (lambda m: m.update(frames=3), "lines of"),
        (lambda m: m.update(method="hipass"), "did you mean 'highpass'"),
        (lambda m: m.pop("width"), "'width' is missing"),
        (lambda m: m["streams"].pop("expected"), "not those that its profile gives"),
        (lambda m: m["streams"].update({"../x": m["streams"]["mean"]}), "bad name"),
        (lambda m: m["profile"].update(window=16), "has been edited"),
        (lambda m: m.update(width=12, height=16), "has been edited"),
        (lambda m: m.update(frames=float("inf")), "must be finite"),
        (lambda m: m["streams"]["mean"].update(bits=1e300), "bad name or width"),
        (lambda m: m.update(method=json.loads("[" * 99 + "]" * 99)), "nested"),
        (lambda m: m["profile"].update(bits=12), "not those that its profile gives"),
    ],
)
def test_damaged_manifests_are_refused(cli, copy, change, message):
    edit_manifest(copy, change)
    assert message in cli("vectors", "check", copy, code=2).output
    assert message in cli("verify", copy, copy / "expected.hex", code=2).output


@pytest.mark.parametrize("change", [{"window": 2}, {"overflow": "wrap"}, {"state_frac": 11}])
def test_an_edited_profile_is_refused_in_a_set_without_a_seal(cli, tmp_path, change):
    folder = shutil.copytree(ROOT / "golden_vectors" / "highpass-default", tmp_path / "set")
    cli("verify", folder, folder / "expected.hex")
    edit_manifest(folder, lambda manifest: manifest["profile"].update(change))
    output = cli("verify", folder, folder / "expected.hex", code=2).output
    assert "has been edited" in output or "no such tap" in output


def test_a_stream_that_changes_after_loading_is_refused(copy):
    vectors = VectorSet.load(copy)
    (copy / "expected.hex").write_bytes((copy / "input.hex").read_bytes())
    with pytest.raises(InputError, match="damaged or edited"):
        vectors.words("expected")


def test_the_head_of_a_set_is_a_set(highpass_set):
    head, words = highpass_set.head(3), highpass_set.words("expected")
    assert head.shape == (3, 12, 16) and np.array_equal(list(head.planes("expected")), words[:3])
    assert judge(head, Dump.of(words[:3])).equal and not judge(head, Dump.of(words)).equal


@pytest.mark.parametrize("hashed", [True, False])
def test_an_edited_template_outlives_the_set(cli, tmp_path, hashed):
    folder = tmp_path / "set"
    make = ["vectors", "make", folder, "--method", "apply", "--frames", 2]
    cli(*make, "--also", "verilog")
    if not hashed:
        edit_manifest(folder, lambda manifest: manifest.pop("extras_sha256"))
    template = folder / "fpnuc_dut_template.v"
    template.write_text(mine := template.read_text() + "// my design\n")
    for flags in (["--also", "verilog"], [], ["--also", "verilog"]):
        assert "is kept" in cli(*make, *flags).output
        assert template.read_text() == mine
    (folder / "fpnuc_tb.v").write_text("// my bench\n")
    assert "fpnuc_tb.v: has been edited" in cli(*make, code=2).output


def test_a_report_replaces_no_file_of_any_set(cli, copy, tmp_path):
    other = tmp_path / "other"
    cli("vectors", "make", other, "--method", "apply", "--frames", 1, "--also", "bin,c,verilog")
    before = contents(other)
    for folder, name in product((other, copy), before):
        cli("verify", folder, folder / "expected.hex", "--report", other / name, code=2)
    assert contents(other) == before
    cli("verify", other, other / "expected.hex", "--report", other / "report.html")


def test_missing_files_are_refused(cli, copy, tmp_path):
    (copy / "mean.hex").unlink()
    assert "mean.hex" in cli("vectors", "check", copy, code=2).output
    (copy / "manifest.json").unlink()
    assert "not a vector set" in cli("vectors", "check", tmp_path, code=2).output


def test_a_checkout_with_crlf_still_passes(cli, copy):
    for path in copy.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    cli("vectors", "check", copy)
