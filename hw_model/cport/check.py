"""A vector set run through the C port, output and taps."""

import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fpnuc.errors import InputError, OperationFailed
from fpnuc.vectors.vector_set import TABLE_STREAMS, VectorSet
from hw_model.cport.own_header import header_for
from hw_model.cport.port import C_FOLDER, Port, find_port
from hw_model.cport.sources import HEADER
from hw_model.cport.targets import Target, find_target

# For a set that has a table, of a block that takes none.
_BEHIND_APPLY = """#include "fpnuc_apply.h"
typedef struct { fpnuc_apply front; BLOCK behind; } bench_chain;
static void bench_chain_reset(bench_chain *chain)
{
    fpnuc_apply_reset(&chain->front);
    BLOCK_reset(&chain->behind);
}
static void bench_chain_frame(bench_chain *chain, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    fpnuc_apply_frame(&chain->front, raw, out);
    BLOCK_frame(&chain->behind, out, out);
}
"""


@dataclass(frozen=True)
class Result:
    words: int  # compared, taps included
    mismatch: str | None
    notes: list[str] = field(default_factory=list)  # about the user's header

    @property
    def equal(self) -> bool:
        return self.words > 0 and self.mismatch is None


def check_port(
    vectors: VectorSet, target: Target | None = None, sources: Path | None = None
) -> Result:
    """`sources` is a folder with an edited copy of the port, to check in place of ours."""
    target = target or find_target()
    header = header_for(vectors, sources)
    with TemporaryDirectory(prefix="fpnuc-cport-") as scratch:
        folder = Path(scratch)
        files = _lay_out(folder, vectors, sources)
        (folder / HEADER).write_bytes(header.text.encode("latin-1"))
        target.build(folder, [*([f"-I{sources.absolute()}"] if sources else []), *files])
        with (folder / "input.bin").open("wb") as file:
            for name in (*TABLE_STREAMS, "input"):
                if name in vectors.streams:
                    vectors.words(name).tofile(file)
        try:
            target.run(folder, 120 + vectors.frames * vectors.height * vectors.width / 5e3)
        except OperationFailed as error:
            return Result(0, str(error), header.notes)
        return replace(_compare(vectors, folder / "output.bin"), notes=header.notes)


def _lay_out(folder: Path, vectors: VectorSet, sources: Path | None) -> list[str]:
    """Gather all that the program is built from, and name the C files but for the platform's."""
    port = find_port(vectors.method)
    files = port.files() if sources is None else _edited_files(sources, vectors.method)
    shutil.copytree(C_FOLDER / "bench", folder, dirs_exist_ok=True)
    for path in files:
        shutil.copyfile(path, folder / path.name)
    (folder / "bench_block.h").write_text(_bench_header(vectors, port))
    return ["bench.c", *(path.name for path in files if path.suffix == ".c")]


def _edited_files(sources: Path, method: str) -> list[Path]:
    if not (sources / f"fpnuc_{method}.h").is_file():
        raise InputError(f"{sources}: has no fpnuc_{method}.h; start from `fpnuc cport --out`")
    return sorted(sources.glob("fpnuc_*.[ch]"))


def _bench_header(vectors: VectorSet, port: Port) -> str:
    known = vectors.model().tap_formats
    for name in vectors.taps:
        if known.get(name) != vectors.streams[name].format:
            raise InputError(f"{vectors.folder}: {vectors.method} has no such tap as '{name}'")
    block = f"fpnuc_{vectors.method}"
    head, member, table = f'#include "{block}.h"\n', "block.", port.table
    if TABLE_STREAMS[0] in vectors.streams and table is None:
        head += _BEHIND_APPLY.replace("BLOCK", block)
        block, member, table = "bench_chain", "block.behind.", "front.table"
    macros = {
        "TYPE": block,
        "RESET": f"{block}_reset",
        "FRAME": f"{block}_frame",
        "FRAMES": vectors.frames,
        "TAPS(X)": " ".join(f"X({member}{port.taps.get(name, name)})" for name in vectors.taps),
    }
    if TABLE_STREAMS[0] in vectors.streams:
        macros["TABLE"] = table
    return head + "".join(f"#define BENCH_{name} {value}\n" for name, value in macros.items())


def _compare(vectors: VectorSet, output: Path) -> Result:
    """Names the earliest frame that differs, and in it the earliest stage."""
    names = [*vectors.taps, "expected"]
    shape = (vectors.frames, len(names), vectors.height, vectors.width)
    wanted = int(np.prod(shape))
    written = output.stat().st_size // 8 if output.exists() else 0
    if written != wanted:
        return Result(0, f"the program wrote {written} words, and the set has {wanted}")
    found = np.memmap(output, np.int64, "r", shape=shape)
    mismatches = []
    for stage, name in enumerate(names):
        words = vectors.words(name)
        wrong = words != found[:, stage]
        if wrong.any():
            frame, row, column = np.unravel_index(wrong.argmax(), wrong.shape)
            what = "the output" if name == "expected" else f"tap {name}"
            text = (
                f"{what} differs at frame {frame}, row {row}, column {column}: "
                f"the set has {words[frame, row, column]}, "
                f"the C port gives {found[frame, stage, row, column]}"
            )
            mismatches.append((frame, stage, text))
    return Result(wanted, min(mismatches)[2] if mismatches else None)
