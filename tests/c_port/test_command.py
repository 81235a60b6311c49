import json
import subprocess

import pytest

from hw_model.cport.port import PORTS
from hw_model.cport.targets import find_target

QUICK = "--cflag=-O0"


@pytest.fixture
def vectors(cli, host, tmp_path):
    folder = tmp_path / "sets" / "a set"
    cli("vectors", "make", folder, "--method", "highpass", "--size", "5x4", "--frames", 6)
    return folder


def edited(cli, vectors, name, old, new):
    folder = vectors.parent.parent / "dsp"
    cli("cport", "--out", folder, "--method", "highpass", "--size", "640x512")
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))
    return folder


def test_checks_a_folder_of_sets_and_writes_the_port(cli, vectors, tmp_path):
    out = tmp_path / "dsp"
    record = json.loads(cli("cport", vectors.parent, QUICK, "--out", out, "--json").stdout)
    assert record["equal"] and record["sets"][0]["words"] == 2 * 6 * 5 * 4
    assert "#define FPNUC_WIDTH 5\n" in (out / "fpnuc_profile.h").read_text()
    assert "ok" in cli("cport", vectors, QUICK, "--sources", out).stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("fpnuc_average.h", "places > 1", "places > 2", "tap mean differs at frame 1, row 0"),
        ("fpnuc_highpass.c", "first ? raw[i] :", "first ? 0 :", "the output differs at frame 0"),
        ("fpnuc_highpass.c", "first ? raw[i] :", "first ? out[i] :", "differs at frame 0"),
        ("fpnuc_profile.h", "uint32_t fpnuc_state_t", "uint16_t fpnuc_state_t", "is uint16_t, not"),
        ("fpnuc_profile.h", "OUTPUT_ROUNDING FPNUC_HALF_UP", "OUTPUT_ROUNDING 2", "ROUNDING is 2"),
        ("fpnuc_highpass.c", "block->level = 0;", "__builtin_trap();", "ended with status"),
        ("fpnuc_highpass.c", "block->level = 0;", "void _Exit(int); _Exit(0);", "wrote 0 words"),
    ],
)
def test_a_wrong_port_fails(cli, vectors, name, old, new, said):
    sources = edited(cli, vectors, name, old, new)
    assert said in cli("cport", vectors, QUICK, "--sources", sources, code=1).stdout


def test_the_users_header_is_resized_only_if_its_sizes_are_unedited(cli, vectors):
    sources = edited(cli, vectors, "fpnuc_profile.h", "<stdint.h>", '"board.h"')
    (sources / "board.h").write_text("#include <stdint.h>\n")
    check = "cport", vectors, QUICK, "--sources", sources
    assert "is for 640x512; its sizes were set to 5x4" in cli(*check).stdout
    header = sources / "fpnuc_profile.h"
    header.write_text(header.read_text().replace("FPNUC_WIDTH 640", "FPNUC_WIDTH 639"))
    assert "FPNUC_PIXELS is not" in cli(*check, code=2).stderr
    header.unlink()
    assert "the set's own was used" in cli(*check).stdout


def test_a_fault_on_the_cortex_m_fails(cli, vectors, qemu):
    sources = edited(cli, vectors, "fpnuc_highpass.c", "block->level = 0;", "__builtin_trap();")
    result = cli("cport", vectors, QUICK, "--sources", sources, "--target", "qemu", code=1)
    assert "took a fault" in result.stdout


def test_a_port_that_does_not_compile_is_bad_input(cli, vectors):
    sources = edited(cli, vectors, "fpnuc_highpass.c", "block->level = 0;", "level = 0;")
    assert "fpnuc_highpass.c" in cli("cport", vectors, "--sources", sources, code=2).stderr


def test_bad_input(cli, vectors, tmp_path, monkeypatch):
    out = ("--out", tmp_path / "new", "--size", "8x8")
    for arguments, said in [
        ((), "give a vector set"),
        ((tmp_path / "nowhere",), "no such folder"),
        ((vectors, "--bits", 12), "brings its own"),
        ((vectors, "--sources", tmp_path), "has no fpnuc_highpass.h"),
        ((vectors, "--target", "qemu", "--sanitize"), "host target only"),
        ((*out, "--method", "mca"), "mca has no C port"),
        ((*out, "--method", "cs", "--set", "scan=rows"), "one line high"),
        (("--out", vectors, "--size", "8x8", "--method", "cs"), "not empty"),
    ]:
        assert said in cli("cport", *arguments, code=2).stderr
    assert not (tmp_path / "new").exists()
    monkeypatch.setenv("CC", "no-such-compiler")
    assert "needs no-such-compiler" in cli("cport", vectors, code=2).stderr


@pytest.mark.parametrize("method", PORTS)
def test_needs_no_library_heap_or_float(cli, qemu, method, tmp_path):
    """A Cortex-M3 has no FPU, so any float would show as a call to a helper."""
    out = tmp_path / "dsp"
    cli("cport", "--out", out, "--method", method, "--size", "640x512")
    compiler = [word for word in find_target("qemu").compiler if not word.startswith("-T")]
    subprocess.run([*compiler, "-O0", "-r", "-o", "all.o", *out.glob("*.c")], cwd=out, check=True)
    listing = subprocess.check_output(["arm-none-eabi-nm", "all.o"], cwd=out, text=True)
    symbols = {line.split()[-1]: line.split()[-2] for line in listing.splitlines()}
    assert symbols[f"fpnuc_{method}_frame"] == "T"
    allowed = {"__aeabi_ldivmod", "__aeabi_uldivmod", "memcpy", "memset"}
    assert {name for name, kind in symbols.items() if kind == "U"} <= allowed
    assert not set(symbols.values()) & set("bBdDC"), "all state belongs in the caller's struct"
