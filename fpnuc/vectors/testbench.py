"""Testbenches that need no Python, written beside a set's files."""

import re
from collections.abc import Iterator
from pathlib import Path

from fpnuc.vectors.vector_set import VectorSet

TEMPLATES = Path(__file__).parent / "templates"


def write_testbench(suffix: str, vectors: VectorSet) -> Iterator[str]:
    """A template's lines that start with "?" are for sets with a table."""
    profile = vectors.profile
    ports = {name: stream for name, stream in vectors.streams.items() if stream.role != "tap"}
    total = sum(int((vectors.words(name) & s.format.mask).sum()) for name, s in ports.items())
    values = {
        "METHOD": vectors.method,
        "WIDTH": vectors.width,
        "HEIGHT": vectors.height,
        "FRAMES": vectors.frames,
        "PATIENCE": 10_000 + 8 * vectors.width,
        "PIXEL_TOP": profile.bits - 1,
        "GAIN_TOP": profile.gain_bits - 1,
        "OFFSET_TOP": profile.offset_bits - 1,
        "GAIN_FORMAT": profile.gain_format,
        "OFFSET_FORMAT": profile.offset_format,
        "SUM": total % (1 << 32),
    }
    for name in (f"fpnuc_tb{suffix}", f"fpnuc_dut_template{suffix}"):
        text = (TEMPLATES / name).read_text()
        text = re.sub(r"(?m)^\?(.*\n)", r" \1" if "table_gain" in ports else "", text)
        text = re.sub(r"@([A-Z_]+)@", lambda match: str(values[match[1]]), text)
        (vectors.folder / name).write_bytes(text.replace(" \n", "\n").encode())
        yield name
