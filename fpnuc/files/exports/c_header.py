"""A table as C arrays."""

import re

import numpy as np

from fpnuc.errors import InputError
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import (
    PLANES,
    Layout,
    Planes,
    Source,
    natural_bytes,
    plane_format,
    plane_words,
)
from fpnuc.files.table_file import arithmetic
from fpnuc.table import Table

_PER_LINE = 10
_ARRAY = re.compile(r"(gain|offset|bad)\s*(?:\[[^\[\]]*\]\s*)+=\s*\{([^;=]*)\}\s*;", re.IGNORECASE)
_INTEGER = re.compile(r"([+-]?(?:0x[0-9a-f]{1,15}|[1-9][0-9]{0,17}|0))[ul]*", re.IGNORECASE)


def write_c(table: Table, layout: Layout) -> bytes:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", layout.name):
        raise InputError(f"--name {layout.name!r} is not a C identifier")
    planes, prefix = layout.planes or PLANES, layout.name.upper()
    guard = f"{prefix}_{'_'.join(planes).upper()}_H"
    sizes = {"width": table.width, "height": table.height} | arithmetic(table.profile)
    lines = [f"/*\n{describe(table, planes, ' *')} */", f"#ifndef {guard}\n#define {guard}\n"]
    lines.append("#include <stdint.h>\n")
    lines += [f"#define {prefix}_{k.upper()} {v}" for k, v in sizes.items() if isinstance(v, int)]
    for plane in planes:
        fmt = plane_format(table.profile, plane)
        ctype = f"{'' if fmt.signed else 'u'}int{8 * natural_bytes(fmt)}_t"
        words = [f"{word}," for word in plane_words(table, plane).tolist()]
        lines.append(f"\nstatic const {ctype} {layout.name}_{plane}[{len(words)}] = {{")
        lines += [
            f"    {' '.join(words[i : i + _PER_LINE])}" for i in range(0, len(words), _PER_LINE)
        ]
        lines.append("};")
    return "\n".join([*lines, "\n#endif\n"]).encode()


def read_c(source: Source) -> Planes:
    text = re.sub(r"//[^\n]*|/\*.*?(?:\*/|\Z)", " ", source.text, flags=re.DOTALL)
    planes = {}
    for name, content in _ARRAY.findall(text):
        plane, words = name.lower(), []
        if plane in planes:
            raise InputError(f"has two arrays whose names end in '{plane}'")
        for token in re.sub(r"[,{}]", " ", content).split():
            if not (number := _INTEGER.fullmatch(token)):
                raise InputError(
                    f"{token[:40]!r} in the {plane} array is not a decimal or hex integer"
                )
            words.append(int(number[1], 0))
        planes[plane] = source.values(plane, np.array(words, np.int64))
    return source.wanted(planes, "array whose name ends in")
