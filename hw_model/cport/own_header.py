"""The fpnuc_profile.h of a user's copy of the port, which is built as they have it."""

import re
from dataclasses import dataclass
from pathlib import Path

from fpnuc.errors import InputError
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cport.sources import HEADER, profile_header

_DEFINITION = re.compile(
    r"^[ \t]*(?:#[ \t]*define[ \t]+(?P<macro>FPNUC_\w+)[ \t]+(?P<value>[^\n]*?)"
    r"|typedef\s+(?P<kind>[\w ]+?)\s+(?P<type>fpnuc_\w+)\s*;)[ \t]*(?:/[*/][^\n]*)?\r?$",
    re.M,
)
_SHOWN = 4


@dataclass(frozen=True)
class Header:
    text: str
    notes: list[str]  # how it differs from the file, and from the set's profile


def header_for(vectors: VectorSet, sources: Path | None) -> Header:
    ours = profile_header(vectors.method, vectors.profile, vectors.width, vectors.height)
    if sources is None:
        return Header(ours, [])
    path = sources / HEADER
    if not path.exists() and not path.is_symlink():
        return Header(ours, [f"{sources} has no {HEADER}, so the set's own was used"])
    header = _resized(path, vectors, _definitions(ours))
    theirs = _definitions(header.text)
    changes = [
        f"{name} is {theirs[name]}, not {value}"
        for name, value in _definitions(ours).items()
        if theirs.get(name, value) != value
    ]
    if not changes:
        return header
    more = f"; and {len(changes) - _SHOWN} more" if len(changes) > _SHOWN else ""
    note = f"{path} differs from the set's profile: {'; '.join(changes[:_SHOWN])}{more}"
    return Header(header.text, [*header.notes, note])


def _definitions(text: str) -> dict[str, str]:
    return {m["macro"] or m["type"]: m["value"] or m["kind"] for m in _DEFINITION.finditer(text)}


def _resized(path: Path, vectors: VectorSet, wanted: dict[str, str]) -> Header:
    """A header for another frame size gets the set's, in the lines that depend on it alone."""
    text = path.read_bytes().decode("latin-1")  # so that every byte goes back as it came
    theirs = _definitions(text)
    sides = [theirs.get(f"FPNUC_{side}", "") for side in ("WIDTH", "HEIGHT")]
    if not all(re.fullmatch(r"[1-9][0-9]{0,8}", side) for side in sides):
        return Header(text, [])
    width, height = map(int, sides)
    if (width, height) == (vectors.width, vectors.height):
        return Header(text, [])
    usual = _definitions(profile_header(vectors.method, vectors.profile, width, height))
    sized = [name for name in wanted if wanted[name] != usual[name]]
    size = f"{vectors.width}x{vectors.height}"
    for name in sized:
        if theirs.get(name) != usual[name]:
            raise InputError(
                f"{path} is for {width}x{height} and {vectors.folder} is {size}. It cannot be "
                f"resized, since its {name} is not the {usual[name]} that the set's profile gives: "
                f"make the set with the header's profile and --size {width}x{height}"
            )

    def resize(line: re.Match[str]) -> str:
        name = line["macro"]
        return f"#define {name} {wanted[name]}" if name in sized else line[0]

    note = f"{path} is for {width}x{height}; its sizes were set to {size} for this run"
    return Header(_DEFINITION.sub(resize, text), [note])
