"""The formats by name. Imports no NumPy."""

from dataclasses import dataclass
from pathlib import Path

from fpnuc.errors import InputError


@dataclass(frozen=True)
class FileFormat:
    module: str  # which has write_NAME and, unless it is the table file, read_NAME
    suffixes: tuple[str, ...]
    options: tuple[str, ...]  # the fields of Layout that mean something in it


_WORDS = ("planes", "word")
_BYTES = (*_WORDS, "interleaved", "byte_order", "word_bytes")

FORMATS = {
    "npz": FileFormat("npz", (".npz",), _WORDS),
    "csv": FileFormat("spreadsheet", (".csv", ".tsv", ".txt"), (*_WORDS, "decimal")),
    "hex": FileFormat("memory", (".hex", ".mem", ".memh"), (*_WORDS, "radix")),
    "coe": FileFormat("memory", (".coe",), _WORDS),
    "mif": FileFormat("memory", (".mif",), _WORDS),
    "quartus": FileFormat("intel_hex", (), (*_WORDS, "byte_order")),
    "ihex": FileFormat("intel_hex", (".ihex", ".ihx"), (*_BYTES, "address")),
    "c": FileFormat("c_header", (".h",), (*_WORDS, "name")),
    "bin": FileFormat("binary", (".bin", ".raw"), _BYTES),
    "openirv": FileFormat("binary", (".openirv",), ("planes", "byte_order")),
    "nuc": FileFormat("binary", (".nuc",), ()),
}
MEMORY_IMAGES = ("hex", "coe", "mif", "quartus")  # which always join the planes in one word


def format_of_suffix(path: str | Path) -> str:
    suffix = Path(path).suffix.lower()
    for name, kind in FORMATS.items():
        if suffix in kind.suffixes:
            return name
    raise InputError(f"{path}: cannot tell the format; give --format ({', '.join(FORMATS)})")
