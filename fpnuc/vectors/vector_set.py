"""A vector set on disk: its manifest, and its streams read back with their hashes checked."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.datapath import DataPath
from fpnuc.errors import InputError
from fpnuc.files.text import MAX_JSON_BYTES, read_json, read_text
from fpnuc.fixed.format import Format
from fpnuc.methods import create, find_method, is_datapath, make_profile
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.defined import Defined
from fpnuc.streaming.own import DatapathModel, DatapathProfile
from fpnuc.table import Table
from fpnuc.vectors.hexfile import HexFile
from fpnuc.vectors.streams import Stream, block_streams, datapath_streams, spans
from fpnuc.vectors.strength.count import Count

BLOCK_FORMAT, DATAPATH_FORMAT = 1, 2
MANIFEST = "manifest.json"
DATAPATH = "datapath.dp"
TABLE_STREAMS = ("table_gain", "table_offset", "table_bad")
_SEALED = ("method", "width", "height", "frames", "profile", "datapath", "strength")


@dataclass(frozen=True)
class VectorSet:
    folder: Path
    method: str
    profile: Profile
    width: int
    height: int
    frames: int
    streams: dict[str, Stream]
    strength: Count | None = None  # as measured when the set was made
    _files: dict[Path, HexFile] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def load(cls, folder: str | Path, replay: bool = True) -> "VectorSet":
        """Read the manifest, and refuse a set that is damaged or edited.

        A manifest without a seal is vouched for by running the model, unless `replay` is off.
        """
        path = Path(folder) / MANIFEST
        if not path.is_file():
            raise InputError(f"{folder}: not a vector set, since it has no {MANIFEST}")
        manifest = read_json(path)
        try:
            vectors = cls._from_manifest(Path(folder), manifest)
        except KeyError as error:
            raise InputError(f"{path}: {error} is missing") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: {error}") from None
        for name in vectors.streams:
            vectors.file(name).check()
        remedy = "make the set again with `fpnuc vectors make`"
        if "seal" in manifest:
            if manifest["seal"] != _seal(manifest):
                raise InputError(f"{path}: its profile, method or size has been edited; {remedy}")
        elif replay and (difference := vectors.first_difference()):
            raise InputError(
                f"{path}: has been edited, since its profile does not give the set's words "
                f"({difference}); {remedy}"
            )
        return vectors

    @classmethod
    def _from_manifest(cls, folder: Path, manifest: dict[str, Any]) -> "VectorSet":
        if manifest["format"] not in (BLOCK_FORMAT, DATAPATH_FORMAT):
            raise InputError(f"format {manifest['format']!r}; this fpnuc reads formats 1 and 2")
        sizes = [manifest[key] for key in ("width", "height", "frames")]
        if not all(type(size) is int and size > 0 for size in sizes):
            raise InputError("width, height and frames must be whole numbers from 1")
        width, height, frames = sizes
        check_size(width, height, "frame size")
        entries = manifest["streams"]
        stated = {name: (entry["role"], _format(name, entry)) for name, entry in entries.items()}
        taps = {name: fmt for name, (role, fmt) in stated.items() if role == "tap"}
        if manifest["format"] == DATAPATH_FORMAT:
            profile: Profile = (own := _datapath_profile(folder, manifest))
            streams = datapath_streams(own.path, bool(taps))
        elif is_datapath(manifest["method"]):
            raise InputError("a set of a data path has format 2")
        else:
            profile = make_profile(manifest["method"], settings=manifest["profile"])
            streams = block_streams(profile, TABLE_STREAMS[0] in entries, taps)
        if stated != {name: (stream.role, stream.format) for name, stream in streams.items()}:
            raise InputError("the streams are not those that its profile gives")
        streams = {name: replace(s, sha256=entries[name]["sha256"]) for name, s in streams.items()}
        count = Count.from_summary(manifest.get("strength"))
        return cls(folder, manifest["method"], profile, width, height, frames, streams, count)

    def manifest(self) -> dict[str, Any]:
        streams = {
            name: {
                "file": self.path(name).name,
                "role": stream.role,
                "signed": stream.format.signed,
                "bits": stream.format.bits,
                "frac": stream.format.frac,
                **({"signal": stream.signal, "per": stream.per} if self.carries_datapath else {}),
                "sha256": stream.sha256,
            }
            for name, stream in self.streams.items()
        }
        manifest = {
            "format": DATAPATH_FORMAT if self.carries_datapath else BLOCK_FORMAT,
            "method": self.method,
            "width": self.width,
            "height": self.height,
            "frames": self.frames,
            "profile": self.profile.to_dict(),
        }
        if isinstance(self.profile, DatapathProfile):
            manifest["datapath"] = {"file": DATAPATH, "sha256": text_hash(self.profile.path.text)}
        if self.strength:
            manifest["strength"] = self.strength.summary()
        return manifest | {"seal": _seal(manifest), "streams": streams}

    @property
    def carries_datapath(self) -> bool:
        """Whether it is the set of a user's data path, and not of a built-in block."""
        return isinstance(self.profile, DatapathProfile)

    @property
    def datapath(self) -> DataPath | None:
        """The arithmetic with its constants, if a data path defines it."""
        if isinstance(self.profile, DatapathProfile):
            return DatapathModel.definition(self.profile)
        block = find_method(self.method).load()
        return block.definition(self.profile) if issubclass(block, Defined) else None

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.frames, self.height, self.width

    @property
    def taps(self) -> list[str]:
        """The tap streams' names, in data-path order."""
        return list(self.named("tap").values())

    @property
    def inputs(self) -> dict[str, str]:
        """The stream of each name that a port is given: `pixel`, other streams and the tables."""
        return self.named("input", "table")

    @property
    def outputs(self) -> dict[str, str]:
        """The stream of each name that a port gives: the taps, and `out`."""
        return self.named("tap", "expected")

    def named(self, *roles: str) -> dict[str, str]:
        return {s.signal: name for name, s in self.streams.items() if s.role in roles}

    def head(self, frames: int) -> "VectorSet":
        """The first frames as a set of their own, on the same files."""
        for name in self.streams:
            self.file(name)  # opened now, while the files' whole length is known
        return self if frames >= self.frames else replace(self, frames=frames, strength=None)

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.hex"

    def file(self, name: str) -> HexFile:
        stream, path = self.streams[name], self.path(name)
        if path not in self._files:
            frames = 1 if stream.role == "table" else self.frames
            shape = frames, *stream.plane(self.width, self.height)
            self._files[path] = HexFile(path, stream.format, shape, stream.sha256)
        return self._files[path]

    def stream(self, name: str) -> "StoredFrames":
        """A stream that is read only as far as it is sliced."""
        return StoredFrames(self.file(name), self.frames)

    def words(self, name: str) -> Array:
        """A whole stream as int64 (frames, rows, columns)."""
        return self.stream(name)[:]

    def blocks(self, name: str) -> Iterator[Array]:
        """A stream in stacks of one frame, or of many small ones."""
        stream = self.stream(name)
        return (stream[span] for span in spans((stream.shape[0], self.height, self.width)))

    def planes(self, name: str) -> Iterator[Array]:
        """A stream frame by frame."""
        return (plane for block in self.blocks(name) for plane in block)

    def frames_of(self, streams: Mapping[str, str]) -> Iterator[dict[str, Array]]:
        """For each frame, the plane of each of these streams under its key."""
        planes = zip(*map(self.planes, streams.values()), strict=True)
        return (dict(zip(streams, frame, strict=True)) for frame in planes)

    def tables(self) -> dict[str, Array]:
        """The words of each table by its name, as (rows or 1, columns or 1)."""
        return {signal: self.words(name)[0] for signal, name in self.named("table").items()}

    def table(self) -> Table | None:
        """The table that a built-in block starts from, if it takes one."""
        if self.carries_datapath or TABLE_STREAMS[0] not in self.streams:
            return None
        gain, offset, bad = (self.words(name)[0] for name in TABLE_STREAMS)
        return Table(gain, offset, bad, self.profile)

    def model(self, /, **changes: Any) -> Model[Any]:
        """A fresh model of this set's block. `changes` sets keys of its profile."""
        if isinstance(self.profile, DatapathProfile):
            profile, path = self.profile.replace(**changes), self.profile.path
            own = DatapathModel.of_text(path.text, path.name)
            return own(profile, self.width, self.height, method=self.method, words=self.tables())
        return create(
            self.method,
            width=self.width,
            height=self.height,
            table=self.table(),
            profile=self.profile,
            **changes,
        )

    def first_difference(self) -> str | None:
        """Where the model first differs from the set, in any tap or the output."""
        model = self.model()
        for signal, name in self.named("tap").items():
            if model.tap_formats.get(signal) != self.streams[name].format:
                raise InputError(f"{self.folder}: {self.method} has no such tap as '{name}'")
        frames = zip(self.frames_of(self.named("input")), self.frames_of(self.outputs), strict=True)
        for index, (given, stored) in enumerate(frames):
            planes = run_frame(model, given, bool(self.taps))
            for signal, words in stored.items():
                if not np.array_equal(planes[signal], words):
                    row, column = np.argwhere(planes[signal] != words)[0]
                    return (
                        f"{self.outputs[signal]} differs at frame {index}, row {row}, column "
                        f"{column}: the set has {words[row, column]}, the model gives "
                        f"{planes[signal][row, column]}"
                    )
        return None


@dataclass(frozen=True)
class StoredFrames:
    """The first `limit` frames of a file."""

    file: HexFile
    limit: int

    @property
    def shape(self) -> tuple[int, int, int]:
        frames, height, width = self.file.shape
        return min(frames, self.limit), height, width

    def __getitem__(self, frames: slice) -> Array:
        return self.file[slice(*frames.indices(self.shape[0]))]


def run_frame(model: Model[Any], given: Mapping[str, Array], taps: bool) -> dict[str, Array]:
    """What a model gives for one frame of its input streams: `out`, and the taps if asked."""
    others = {name: words for name, words in given.items() if name != "pixel"}
    if isinstance(model, DatapathModel):
        out = model.process(given["pixel"], streams=others)
    elif others:
        raise InputError(f"{model.method} has no stream '{next(iter(others))}'")
    else:
        out = model.process(given["pixel"])
    return (model.taps() if taps else {}) | {"out": out}


def text_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _datapath_profile(folder: Path, manifest: Mapping[str, Any]) -> DatapathProfile:
    method, stated = manifest["method"], manifest["datapath"]["sha256"]
    if not is_datapath(method) or method != stored_name(method):
        raise InputError("the method of format 2 must be the name of a .dp file")
    text = read_text(folder / DATAPATH, MAX_JSON_BYTES)
    if text_hash(text) != stated:
        raise InputError(
            f"{DATAPATH} has been edited; make a new set from it with `fpnuc vectors make`"
        )
    profile = DatapathModel.of_text(text, method).profile_type.from_dict(manifest["profile"])
    return cast("DatapathProfile", profile)


def stored_name(method: str) -> str:
    """A data path's file name as a set keeps it, fit for a comment in C or HDL."""
    return re.sub(r"[^\w .+()-]", "_", Path(method).name)


def _format(name: str, entry: Mapping[str, Any]) -> Format:
    fmt = Format(bool(entry["signed"]), int(entry["bits"]), int(entry["frac"]))
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or not 1 <= fmt.bits <= 63:
        raise InputError(f"stream {name!r} has a bad name or width")
    return fmt


def _seal(manifest: Mapping[str, Any]) -> str:
    """A hash of all in a manifest that decides the bits."""
    sealed = {key: manifest[key] for key in _SEALED if key in manifest}
    return hashlib.sha256(json.dumps(sealed, sort_keys=True).encode()).hexdigest()


def find_sets(folder: Path) -> list[Path]:
    """The folder itself, or the folders in it if it is a folder of sets."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    inside = sorted(path for path in folder.iterdir() if path.is_dir() and path.name[0] != ".")
    return [folder] if (folder / MANIFEST).exists() or not inside else inside
