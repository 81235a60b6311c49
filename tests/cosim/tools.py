import os
import shutil
from pathlib import Path

import pytest

import hw_model

EXAMPLES = Path(hw_model.__file__).parent / "examples"
DESIGNS = Path(__file__).parent / "designs"


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def edited(source, folder, *changes):
    """A copy of a file, with each (old, new) replaced."""
    text = source.read_text()
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    (folder / source.name).write_text(text)
    return folder / source.name


def vector_set(cli, folder, method, *flags, size="8x6", frames=4):
    cli("vectors", "make", folder, "--method", method, "--size", size, "--frames", frames, *flags)
    return folder


def design_flags(folder, top, *changes, source=None, ports=(), port_map=None):
    """cosim's flags for a design of DESIGNS, with `changes` to it and `ports` to its map."""
    source = DESIGNS / (source or f"{top}.v")
    need("ghdl" if source.suffix == ".vhd" else "iverilog")
    port_map = edited(DESIGNS / f"{port_map or top}.toml", folder, *ports)
    return ["--top", top, "--source", edited(source, folder, *changes), "--ports", port_map]
