"""The comment that lets an export be imported with no options."""

import re
from dataclasses import dataclass, replace
from urllib.parse import quote, unquote

from fpnuc.errors import InputError
from fpnuc.files.exports.layout import PLANES, plane_format
from fpnuc.files.table_file import arithmetic
from fpnuc.profile import Profile
from fpnuc.table import Table

VERSION = 1

_LINE = re.compile(r"fpnuc:((?:[ \t;,]+\w+=[\w.%~+-]*)+)", re.ASCII)
_PAIR = re.compile(r"(\w+)=([\w.%~+-]*)", re.ASCII)
_SEARCHED = 8192  # bytes at the start of a text file, and at the end of a zip archive


@dataclass(frozen=True)
class Description:
    size: tuple[int, int]
    planes: tuple[str, ...]
    profile: Profile
    sensor: str
    method: str

    def same_table(self, other: "Description") -> bool:
        return replace(self, planes=()) == replace(other, planes=())


def describe(table: Table, planes: tuple[str, ...], comment: str) -> str:
    """Lines that each start with `comment`. Labels are percent-encoded, so they stay text."""
    values = table.profile.to_dict()
    keys = [f"{key}={values[key]}" for key in arithmetic(table.profile)]
    formats = " and ".join(f"{p} is {plane_format(table.profile, p)}" for p in PLANES[:2])
    lines = [
        f"Correction table in raster order: {formats}",
        f"fpnuc: export={VERSION} width={table.width} height={table.height} "
        f"planes={'+'.join(planes)}",
        f"fpnuc: {' '.join(keys[:5])}",
        f"fpnuc: {' '.join(keys[5:])}",
        f"fpnuc: sensor={quote(table.sensor, safe='')} method={quote(table.method, safe='')}",
    ]
    return "".join(f"{comment} {line}\n" for line in lines)


def find_description(data: bytes, name: str) -> Description | None:
    part = data[-_SEARCHED:] if data.startswith(b"PK") else data[:_SEARCHED]
    text = part.replace(b"\0", b"").decode("latin-1")  # it is ASCII, even if saved as UTF-16
    keys = dict(pair for line in _LINE.findall(text) for pair in _PAIR.findall(line))
    if not keys:
        return None
    try:
        if (version := int(keys.pop("export"))) > VERSION:
            raise InputError(f"version {version}, and this fpnuc reads version {VERSION}")
        size = int(keys.pop("width")), int(keys.pop("height"))
        planes = tuple(keys.pop("planes").split("+"))
        sensor, method = unquote(keys.pop("sensor")), unquote(keys.pop("method"))
        profile = Profile.from_dict({key: keys[key] for key in arithmetic(Profile())})
    except KeyError as error:
        raise InputError(f"{name}: its 'fpnuc:' comment lacks {error}") from None
    except ValueError as error:
        raise InputError(f"{name}: its 'fpnuc:' comment cannot be used: {error}") from None
    return Description(size, planes, profile, sensor, method)
