"""A vector set on disk: its manifest, and its streams read back with their hashes checked."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError
from fpnuc.files.text import read_bytes, read_text
from fpnuc.fixed.format import FLAG, Format
from fpnuc.methods import create, make_profile
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.table import Table
from fpnuc.vectors.hexfile import decode_hex

FORMAT = 1
MANIFEST = "manifest.json"
TABLE_STREAMS = ("table_gain", "table_offset", "table_bad")


@dataclass(frozen=True)
class Stream:
    """One hex file. A table stream holds one frame, and the others hold every frame."""

    role: str  # input, table, tap or expected
    format: Format
    sha256: str


def port_formats(profile: Profile, with_table: bool) -> dict[str, tuple[str, Format]]:
    """The role and format of each stream that is not a tap."""
    table = zip(TABLE_STREAMS, (profile.gain_format, profile.offset_format, FLAG), strict=True)
    return {
        "input": ("input", profile.pixel_format),
        **{name: ("table", fmt) for name, fmt in table if with_table},
        "expected": ("expected", profile.pixel_format),
    }


@dataclass(frozen=True)
class VectorSet:
    folder: Path
    method: str
    profile: Profile
    width: int
    height: int
    frames: int
    streams: dict[str, Stream]

    @classmethod
    def load(cls, folder: str | Path) -> "VectorSet":
        """Read the manifest, and check every stream against its hash."""
        path = Path(folder) / MANIFEST
        if not path.is_file():
            raise InputError(f"{folder}: not a vector set, since it has no {MANIFEST}")
        text = read_text(path)
        try:
            vectors = cls._from_manifest(Path(folder), json.loads(text))
        except KeyError as error:
            raise InputError(f"{path}: {error} is missing") from None
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{path}: {error}") from None
        for name in vectors.streams:
            vectors._read(name)
        return vectors

    @classmethod
    def _from_manifest(cls, folder: Path, manifest: dict[str, Any]) -> "VectorSet":
        if manifest["format"] != FORMAT:
            raise InputError(f"format {manifest['format']!r}; this fpnuc reads format {FORMAT}")
        sizes = [manifest[key] for key in ("width", "height", "frames")]
        if not all(type(size) is int and size > 0 for size in sizes):
            raise InputError("width, height and frames must be whole numbers from 1")
        width, height, frames = sizes
        check_size(width, height, "frame size")
        profile = make_profile(manifest["method"], settings=manifest["profile"])
        streams = {}
        for name, entry in manifest["streams"].items():
            fmt = Format(bool(entry["signed"]), int(entry["bits"]), int(entry["frac"]))
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or not 1 <= fmt.bits <= 63:
                raise InputError(f"stream {name!r} has a bad name or width")
            streams[name] = Stream(entry["role"], fmt, entry["sha256"])
        ports = {name: (s.role, s.format) for name, s in streams.items() if s.role != "tap"}
        if ports != port_formats(profile, TABLE_STREAMS[0] in streams):
            raise InputError("the streams are not those that its profile gives")
        return cls(folder, manifest["method"], profile, width, height, frames, streams)

    def manifest(self) -> dict[str, Any]:
        streams = {
            name: {
                "file": self.path(name).name,
                "role": stream.role,
                "signed": stream.format.signed,
                "bits": stream.format.bits,
                "frac": stream.format.frac,
                "sha256": stream.sha256,
            }
            for name, stream in self.streams.items()
        }
        return {
            "format": FORMAT,
            "method": self.method,
            "width": self.width,
            "height": self.height,
            "frames": self.frames,
            "profile": self.profile.to_dict(),
            "streams": streams,
        }

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.frames, self.height, self.width

    @property
    def taps(self) -> list[str]:
        """The tap streams' names, in data-path order."""
        return [name for name, stream in self.streams.items() if stream.role == "tap"]

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.hex"

    def _read(self, name: str) -> bytes:
        data = read_bytes(self.path(name))
        if b"\r" in data:  # version control on Windows may have changed the line ends
            data = data.replace(b"\r\n", b"\n")
        if hashlib.sha256(data).hexdigest() != self.streams[name].sha256:
            raise InputError(
                f"{self.path(name)}: damaged or edited; its SHA-256 is not {MANIFEST}'s"
            )
        return data

    def words(self, name: str) -> Array:
        """A stream as int64 (frames, rows, columns)."""
        stream = self.streams[name]
        count = (1 if stream.role == "table" else self.frames) * self.height * self.width
        flat = decode_hex(self._read(name), stream.format, count, str(self.path(name)))
        return flat.reshape(-1, self.height, self.width)

    def table(self) -> Table | None:
        """The table that the block starts from, if it takes one."""
        if TABLE_STREAMS[0] not in self.streams:
            return None
        gain, offset, bad = (self.words(name)[0] for name in TABLE_STREAMS)
        return Table(gain, offset, bad, self.profile)

    def model(self, **changes: Any) -> Model[Any]:
        """A fresh model of this set's block. `changes` sets keys of its profile."""
        return create(
            self.method,
            width=self.width,
            height=self.height,
            table=self.table(),
            profile=self.profile,
            **changes,
        )


def find_sets(folder: Path) -> list[Path]:
    """The folder itself, or the folders in it if it is a folder of sets."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    inside = sorted(path for path in folder.iterdir() if path.is_dir() and path.name[0] != ".")
    return [folder] if (folder / MANIFEST).exists() or not inside else inside
