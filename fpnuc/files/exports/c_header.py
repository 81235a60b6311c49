"""A table as C arrays."""

import re

import numpy as np

from fpnuc.errors import InputError
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import Layout, Planes, Source, natural_bytes
from fpnuc.files.exports.words import TableWords
from fpnuc.files.table_file import arithmetic

_PER_LINE = 10
_ARRAY = re.compile(r"(gain|offset|bad)\s*(?:\[[^\[\]]*\]\s*)+=\s*\{([^;=]*)\}\s*;", re.IGNORECASE)
_INTEGER = re.compile(r"([+-]?(?:0x[0-9a-f]{1,15}|[1-9][0-9]{0,17}|0))[ul]*", re.IGNORECASE)


def write_c(words: TableWords, layout: Layout) -> bytes:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", layout.name):
        raise InputError(f"--name {layout.name!r} is not a C identifier")
    table, planes, prefix = words.table, words.stored(), layout.name.upper()
    guard = f"{prefix}_{'_'.join(planes).upper()}_H"
    sizes: dict[str, int | str] = {"width": table.width, "height": table.height}
    sizes |= words.constants if words.of_datapath else arithmetic(table.profile)
    lines = [f"/*\n{describe(words, ' *')} */", f"#ifndef {guard}\n#define {guard}\n"]
    lines.append("#include <stdint.h>\n")
    lines += [f"#define {prefix}_{k.upper()} {v}" for k, v in sizes.items() if isinstance(v, int)]
    for plane, (values, fmt) in planes.items():
        if fmt.bits > 64:
            raise InputError("C has no integers of more than 64 bits; shorten --word")
        ctype = f"{'' if fmt.signed else 'u'}int{8 * natural_bytes(fmt)}_t"
        items = [f"{word}{'u' * (word >> 63 == 1)}," for word in values.ravel().tolist()]
        lines.append(f"\nstatic const {ctype} {layout.name}_{plane}[{len(items)}] = {{")
        lines += [
            f"    {' '.join(items[i : i + _PER_LINE])}" for i in range(0, len(items), _PER_LINE)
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
