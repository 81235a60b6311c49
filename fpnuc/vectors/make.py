"""Writing a vector set from a model and its input."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.atomic import atomic_folder
from fpnuc.files.text import read_text
from fpnuc.methods import METHODS
from fpnuc.model import Model
from fpnuc.vectors.hexfile import encode_hex
from fpnuc.vectors.vector_set import MANIFEST, TABLE_STREAMS, Stream, VectorSet, port_formats

Extra = Callable[[VectorSet], Iterable[str]]


def check_has_vectors(method: str) -> None:
    if not METHODS[method].bit_true:
        blocks = ", ".join(name for name, entry in METHODS.items() if entry.bit_true)
        raise InputError(f"{method} works in float and has no vectors; the bit-true are {blocks}")


def make_set(
    folder: str | Path,
    model: Model[Any],
    frames: Iterable[Array],
    taps: bool = True,
    extras: Iterable[Extra] = (),
) -> VectorSet:
    """Reset `model`, run it on `frames`, and store every stream in `folder`.

    Each of `extras` writes more files into the finished set's folder, and returns their names.
    An earlier set in `folder` is replaced, unless the folder holds other files too.
    """
    _check_model(model)
    model.reset()
    with atomic_folder(folder, replace=_holds_only_a_set(Path(folder))) as part:
        vectors = _write_streams(part, model, frames, taps)
        names = [name for extra in extras for name in extra(vectors)]
        manifest = vectors.manifest() | {"extras": names}
        (part / MANIFEST).write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")
    return replace(vectors, folder=Path(folder))


def _check_model(model: Model[Any]) -> None:
    check_has_vectors(model.method)
    if model.floating:
        raise InputError("a float twin has no vectors")
    if model.profile.scan != "none" and model.method != "apply":
        raise InputError(
            "a scanning sensor's block sees frames one line high: "
            "make its vectors with --size Nx1 and scan=none"
        )
    if model.start_table is not None and not model.takes_table:
        raise InputError(
            f"the {model.method} block takes no table: make a set for apply, "
            f"and one for {model.method} from the corrected frames"
        )


def _holds_only_a_set(folder: Path) -> bool:
    try:
        manifest = json.loads(read_text(folder / MANIFEST))
        own = {MANIFEST, *manifest["extras"], *(f"{name}.hex" for name in manifest["streams"])}
    except (ValueError, KeyError, TypeError):
        return False
    if others := sorted(path.name for path in folder.iterdir() if path.name not in own):
        raise InputError(f"{folder}: holds {others[0]}, which is not the set's; give a new folder")
    return True


def _write_streams(
    folder: Path, model: Model[Any], frames: Iterable[Array], taps: bool
) -> VectorSet:
    formats = port_formats(model.profile, model.takes_table)
    if taps:
        expected = {"expected": formats.pop("expected")}
        formats |= {name: ("tap", fmt) for name, fmt in model.tap_formats.items()} | expected
    hashes = {name: hashlib.sha256() for name in formats}
    with ExitStack() as stack:
        files = {name: stack.enter_context((folder / f"{name}.hex").open("wb")) for name in formats}

        def write(planes: dict[str, Array]) -> None:
            for name, plane in planes.items():
                data = encode_hex(plane, formats[name][1])
                files[name].write(data)
                hashes[name].update(data)

        if model.takes_table:
            table = model.start_table or model.table
            planes = table.gain_words, table.offset_words, table.bad
            write(dict(zip(TABLE_STREAMS, planes, strict=True)))
        for frame in frames:
            corrected = model.process(frame)
            write({"input": frame, "expected": corrected} | (model.taps() if taps else {}))
        for file in files.values():
            file.flush()
            os.fsync(file.fileno())
    if not model.frames_seen:
        raise InputError("a vector set needs at least one frame")
    streams = {name: Stream(*formats[name], hashes[name].hexdigest()) for name in formats}
    size = model.width, model.height, model.frames_seen
    return VectorSet(folder, model.method, model.profile, *size, streams)
