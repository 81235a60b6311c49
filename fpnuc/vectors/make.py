"""Writing a vector set from a model and its input."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, warn
from fpnuc.files.atomic import atomic_folder
from fpnuc.methods import METHODS, find_method
from fpnuc.model import Model
from fpnuc.streaming.own import DatapathModel
from fpnuc.vectors.hexfile import encode_hex, hex_digits
from fpnuc.vectors.remake import file_hash, templates_to_keep
from fpnuc.vectors.streams import Stream, block_streams, datapath_streams
from fpnuc.vectors.strength.measure import measure
from fpnuc.vectors.vector_set import (
    DATAPATH,
    MANIFEST,
    VectorSet,
    run_frame,
    stored_name,
    text_hash,
)

MAX_FRAMES = 10_000_000

Extra = Callable[[VectorSet], Iterable[str]]
Frame = Array | Mapping[str, Array]  # the pixels, or each input stream by its name


def check_has_vectors(method: str) -> None:
    if not find_method(method).bit_true:
        blocks = ", ".join(name for name, entry in METHODS.items() if entry.bit_true)
        raise InputError(f"{method} works in float and has no vectors; the bit-true are {blocks}")


def check_room(folder: Path, model: Model[Any], frames: int, taps: bool) -> None:
    """Refuse at once a set that is too long, or that the disk cannot hold."""
    if frames > MAX_FRAMES:
        raise InputError(f"a set holds at most {MAX_FRAMES:,} frames, not {frames:,}")
    needed = sum(
        (1 if stream.role == "table" else frames)
        * int(np.prod(stream.plane(model.width, model.height)))
        * (hex_digits(stream.format) + 1)
        for stream in _streams(model, taps).values()
    )
    free = shutil.disk_usage(next(path for path in folder.resolve().parents if path.exists())).free
    if needed > free:
        raise InputError(
            f"{folder}: {frames:,} frames need {needed / 1e9:,.1f} GB, and the disk has "
            f"{free / 1e9:,.1f} GB free; give fewer --frames{', or --no-taps' * taps}"
        )


def make_set(
    folder: str | Path,
    model: Model[Any],
    frames: Iterable[Frame],
    taps: bool = True,
    extras: Iterable[Extra] = (),
    strength: bool = False,
) -> VectorSet:
    """Reset `model`, run it on `frames` one at a time, and store every stream in `folder`.

    Each of `extras` writes more files into the finished set's folder, and returns their names.
    With `strength`, the manifest gets the count of the near misses that the set catches.
    An earlier set in `folder` is replaced, unless the folder holds other files too.
    """
    _check_model(model)
    model.reset()
    text = model.datapath.text if isinstance(model, DatapathModel) else ""
    keep = partial(templates_to_keep, Path(folder), text_hash(text))
    with atomic_folder(folder, replace=keep() is not None) as part:
        vectors = _write_streams(part, model, frames, taps)
        if text:
            (part / DATAPATH).write_bytes(text.encode())
        if strength:
            vectors = replace(vectors, strength=measure(vectors).count)
        hashes = {name: file_hash(part / name) for extra in extras for name in [*extra(vectors)]}
        for path in keep() or ():  # again, since this may have taken long
            if file_hash(path) != hashes.setdefault(path.name, ""):
                shutil.copy2(path, part / path.name)
                warn(f"{path} may hold your edits, and is kept; delete it to get a new one")
        manifest = vectors.manifest() | {"extras": list(hashes), "extras_sha256": hashes}
        (part / MANIFEST).write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")
    return replace(vectors, folder=Path(folder))


def _check_model(model: Model[Any]) -> None:
    check_has_vectors(model.method)
    if isinstance(model, DatapathModel):
        return
    if model.floating:
        raise InputError("a float twin has no vectors")
    if model.profile.scan != "none" and model.method != "apply":
        raise InputError(
            "a scanning sensor's block sees frames one line high: "
            "make its vectors with --size Nx1 and scan=none"
        )


def _has_table(model: Model[Any]) -> bool:
    """For a block that takes none, the set is of the block with an `apply` stage in front."""
    return model.takes_table or model.start_table is not None


def _streams(model: Model[Any], taps: bool) -> dict[str, Stream]:
    if isinstance(model, DatapathModel):
        return datapath_streams(model.datapath, taps)
    return block_streams(model.profile, _has_table(model), model.tap_formats if taps else {})


def _table_words(model: Model[Any]) -> dict[str, Array]:
    if isinstance(model, DatapathModel) or not _has_table(model):
        return model.words
    table = model.start_table or model.table
    return {"gain": table.gain_words, "offset": table.offset_words, "bad": table.bad}


def _write_streams(
    folder: Path, model: Model[Any], frames: Iterable[Frame], taps: bool
) -> VectorSet:
    streams = _streams(model, taps)
    hashes = {name: hashlib.sha256() for name in streams}
    with ExitStack() as stack:
        files = {name: stack.enter_context((folder / f"{name}.hex").open("wb")) for name in streams}

        def write(planes: Mapping[str, Array], *roles: str) -> None:
            for name, stream in streams.items():
                if stream.role in roles:
                    words = np.reshape(
                        planes[stream.signal], stream.plane(model.width, model.height)
                    )
                    data = encode_hex(words, stream.format)
                    files[name].write(data)
                    hashes[name].update(data)

        write(_table_words(model), "table")
        for frame in frames:
            given = frame if isinstance(frame, Mapping) else {"pixel": frame}
            write(run_frame(model, given, taps), "tap", "expected")
            write(given, "input")
        for file in files.values():
            file.flush()
            os.fsync(file.fileno())
    if not model.frames_seen:
        raise InputError("a vector set needs at least one frame")
    streams = {name: replace(s, sha256=hashes[name].hexdigest()) for name, s in streams.items()}
    size = model.width, model.height, model.frames_seen
    return VectorSet(folder, stored_name(model.method), model.profile, *size, streams)
