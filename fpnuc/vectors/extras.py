"""A vector set in other forms: raw words, C arrays, and those that other packages add."""

from collections.abc import Iterable, Iterator
from importlib.metadata import entry_points
from itertools import islice
from math import prod

from fpnuc.errors import InputError, nearest
from fpnuc.fixed.format import Format
from fpnuc.vectors.make import Extra
from fpnuc.vectors.streams import word_bytes
from fpnuc.vectors.vector_set import VectorSet

ENTRY_POINTS = "fpnuc.extras"  # by which hw_model adds the testbenches
_WORDS_A_LINE = 12


def write_binary(vectors: VectorSet) -> Iterator[str]:
    for name, stream in vectors.streams.items():
        dtype = f"<{'i' if stream.format.signed else 'u'}{word_bytes(stream.format)}"
        with (vectors.folder / f"{name}.bin").open("wb") as file:
            file.writelines(block.astype(dtype).data for block in vectors.blocks(name))
        yield f"{name}.bin"


def _c_type(fmt: Format) -> str:
    return f"{'' if fmt.signed else 'u'}int{8 * word_bytes(fmt)}_t"


def write_c(vectors: VectorSet) -> Iterator[str]:
    profile = vectors.profile
    constants = {
        "WIDTH": vectors.width,
        "HEIGHT": vectors.height,
        "FRAMES": vectors.frames,
        "PIXELS": vectors.width * vectors.height,
        "BITS": profile.pixel_format.bits,
    }
    if not vectors.carries_datapath:
        constants |= {"GAIN_FRAC": profile.gain_frac, "OFFSET_FRAC": profile.offset_format.frac}
    with (vectors.folder / "fpnuc_vectors.h").open("w", newline="\n") as file:
        file.write(
            f"/* Vectors of {vectors.method}, written by fpnuc. Frames are in raster order. */\n"
            "#ifndef FPNUC_VECTORS_H\n#define FPNUC_VECTORS_H\n\n#include <stdint.h>\n\n"
        )
        file.writelines(f"#define FPNUC_VECTORS_{key} {n}\n" for key, n in constants.items())
        for name, stream in vectors.streams.items():
            size = prod(vectors.stream(name).shape)
            words = (word for block in vectors.blocks(name) for word in block.ravel().tolist())
            declaration = f"static const {_c_type(stream.format)} fpnuc_vectors_{name}"
            file.write(f"\n/* {stream.format} */\n{declaration}[{size}] = {{\n")
            while line := list(islice(words, _WORDS_A_LINE)):
                file.write(f"    {', '.join(map(str, line))},\n")
            file.write("};\n")
        file.write("\n#endif\n")
    yield "fpnuc_vectors.h"


EXTRAS: dict[str, Extra] = {"bin": write_binary, "c": write_c}


def find_extras(lists: Iterable[str]) -> list[Extra]:
    """Each of `lists` holds names with commas between them."""
    names = dict.fromkeys(name.strip().lower() for text in lists for name in text.split(","))
    added = entry_points(group=ENTRY_POINTS)
    for name in names:
        if name not in (known := [*EXTRAS, *sorted(added.names)]):
            raise InputError(f"--also cannot be '{name}'; {nearest(name, known)}")
    return [EXTRAS.get(name) or added[name].load() for name in names]
