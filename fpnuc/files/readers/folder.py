"""Many files as one clip: a folder or a glob, in natural order, without the strays."""

from __future__ import annotations

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import FpnucWarning, InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.detect import UNMARKED, format_of, open_file
from fpnuc.files.readers.foreign import refuse_foreign
from fpnuc.files.readers.source import Source, read_head, warn_cut_off

_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_SAME_SUFFIX = {".tiff": ".tif", ".jpeg": ".jpg"}


def natural_key(path: Path) -> tuple[list[str | int], str]:
    """Sorts frame2 before frame10."""
    runs = re.split(r"(\d+)", str(path).casefold())
    return [int(run) if index % 2 else run for index, run in enumerate(runs)], str(path)


def open_files(
    name: str, candidates: Sequence[Path], options: ReadOptions, array: str | None
) -> tuple[Source, list[Path]]:
    """The clip, and the files that it is made of."""
    paths = _frame_files(name, candidates, options)
    once = _WarnOnce()
    usual = Counter(map(_pattern, paths)).most_common(1)[0]
    series = usual[0] if usual[1] * 2 > len(paths) and "#" in usual[0] else None
    first: Source | None = None
    counts: dict[Path, int | None] = {}
    dtypes = set()
    # Files of the numbered series go first, so that a stray does not set the frame size.
    for path in sorted(paths, key=lambda path: _pattern(path) != series):
        stray = series is not None and _pattern(path) != series
        try:
            with once(path):
                source = open_file(path, options, array)
                if path == paths[-1] and source.frames == 1:
                    list(source.read())  # the last file is the one that a stopped recorder cuts
            first = first or source
            _check_same_size(source, first)
        except InputError as error:
            if stray:
                warn(f"passing over {error}")
            elif path == paths[-1] and counts and re.search("cut off|empty|less than", str(error)):
                warn_cut_off(path, sum(count or 1 for count in counts.values()))
            else:
                raise
            continue
        if stray:
            warn(f"{path}: read as a frame, though not named like the rest; a glob leaves it out")
        counts[path] = source.frames
        dtypes.add(source.dtype)
    assert first is not None
    kept = [path for path in paths if path in counts]

    def read() -> Iterator[Array]:
        for path in kept:
            with once(path):
                frames = open_file(path, options, array).read()
            while True:
                with once(path):
                    frame = next(frames, None)
                if frame is None:
                    break
                yield frame

    if len({dtype.itemsize == 1 for dtype in dtypes}) > 1:
        warn(f"{name}: some of its files have 8-bit pixels, and others wider ones")
    total = None if None in counts.values() else sum(filter(None, counts.values()))
    dtype = np.result_type(*dtypes)
    return Source(
        name, first.height, first.width, total, dtype, read, first.advice, first.bits
    ), kept


def _check_same_size(source: Source, first: Source) -> None:
    if (source.width, source.height) != (first.width, first.height):
        raise InputError(
            f"{source.name}: is {source.width}x{source.height}, "
            f"and {first.name} is {first.width}x{first.height}"
        )


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "#", path.stem.casefold())


def _frame_files(name: str, candidates: Sequence[Path], options: ReadOptions) -> list[Path]:
    """The commonest kind of frame file. A damaged one among them is kept, to be reported."""
    groups: dict[str, list[Path]] = defaultdict(list)
    formats = {}
    for path in sorted(candidates, key=natural_key):
        hidden = path.name.startswith((".", "~$")) or path.name.lower() in _SYSTEM_FILES
        if path.is_file() and not hidden:
            suffix = "" if path.suffix[1:].isdecimal() else path.suffix.lower()
            groups[_SAME_SUFFIX.get(suffix, suffix)].append(path)
            formats[path] = format_of(read_head(path), options)

    def is_frames(path: Path) -> bool:
        if formats[path] != "raw":
            return formats[path] != "text"
        return options.size is not None and path.stat().st_size >= options.size[0] * options.size[1]

    def weight(suffix: str) -> tuple[int, bool]:
        files = [path for path in groups[suffix] if is_frames(path)]
        numbered = max(Counter(map(_pattern, files)).values(), default=0)
        marked = any(formats[path] not in UNMARKED for path in files)
        return len(files) if marked else numbered, marked

    ranked = sorted(groups, key=weight, reverse=True)
    if not ranked or not weight(ranked[0])[0]:
        for path in formats:
            refuse_foreign(path, read_head(path), options)
        hint = "; if they are headerless raw, give --size WxH" if "raw" in formats.values() else ""
        raise InputError(f"{name}: holds no files of frames{hint}")
    chosen = list(groups[ranked[0]])
    stems, patterns = {path.stem for path in chosen}, set(map(_pattern, chosen))
    for suffix in ranked[1:]:
        others = [path for path in groups[suffix] if formats[path] not in UNMARKED]
        if all(_pattern(path) in patterns and path.stem not in stems for path in others):
            chosen += others  # one series, saved in several formats
        elif weight(suffix) == weight(ranked[0]):
            raise InputError(
                f"{name}: holds as many {ranked[0]} files as {suffix} files. "
                f"Choose with a glob in quotes, such as '{chosen[0].parent}/*{chosen[0].suffix}'"
            )
        else:
            warn(f"{name}: reading its {ranked[0]} files, and not {others[0].name} or the like")
    return sorted(chosen, key=natural_key)


class _WarnOnce:
    """A thousand files with the same fault give one warning."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    @contextmanager
    def __call__(self, path: Path) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FpnucWarning)
            yield
        for warning in caught:
            text = str(warning.message)
            kind = re.sub(r"\d+", "", text.replace(str(path), ""))
            if kind not in self._seen:
                self._seen.add(kind)
                warn(text)
