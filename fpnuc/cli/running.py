"""What `correct` and `estimate` share: opening a clip with its model, and reporting on the run."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fpnuc.cli.options import ProfileChoice, emit, progress
from fpnuc.cli.reading import open_input
from fpnuc.errors import InputError
from fpnuc.methods import is_datapath

if TYPE_CHECKING:
    from fpnuc.arrays import Array
    from fpnuc.clip import Clip
    from fpnuc.model import Model


def _load_numba() -> None:
    """Where SciPy is installed, numba imports it to look for BLAS, which no kernel here uses."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


def open_model(
    source: str,
    reading: Any,
    method: str,
    table_path: Path | None,
    choice: ProfileChoice,
    floating: bool = False,
) -> "tuple[Clip, Model[Any]]":
    from fpnuc.methods import create
    from fpnuc.table import Table

    _load_numba()
    table = Table.load(table_path) if table_path else None
    bits = choice.resolve(method).bits if is_datapath(method) else choice.stated_bits(table)
    clip = open_input(source, reading, bits)
    profile = choice.resolve(method, clip, table)
    with naming(table_path or (method if is_datapath(method) else clip.name)):
        model = create(
            method,
            width=clip.width,
            height=clip.height,
            table=table,
            profile=profile,
            floating=floating,
        )
    return clip, model


def files_read(clip: "Clip", model: "Model[Any]") -> list[str | Path | None]:
    """The clip's files, a data path, and the file of shifts that a profile may name."""
    if is_datapath(model.method):
        return [*clip.paths, model.method]
    return [*clip.paths, model.profile.to_dict().get("shifts") or None]


@contextmanager
def naming(name: str | Path) -> Iterator[None]:
    """Put the file's name on errors from code that sees only its contents."""
    try:
        yield
    except InputError as error:
        if str(name) in str(error):
            raise
        raise InputError(f"{name}: {error}") from None


def with_progress(clip: "Clip", label: str) -> "Clip":
    from fpnuc.clip import MappedClip

    def advancing(chunks: "Iterator[Array]") -> "Iterator[Array]":
        with progress(clip.count, " frames", label) as advance:
            for chunk in chunks:
                yield chunk
                advance(len(chunk))

    return MappedClip(clip, advancing)


def report_run(model: "Model[Any]", summary: str, facts: dict[str, Any], as_json: bool) -> None:
    head = {"method": model.method, "width": model.width, "height": model.height}
    result = head | facts | {"profile": model.profile.to_dict(), "notes": model.notes}
    first = f"{model.method}, {model.width}x{model.height}, {model.profile.bits} bits: {summary}"
    emit(as_json, result, "\n".join([first, *(f"note: {note}" for note in model.notes)]))
