"""What is read from VHDL's text: an entity's declaration, and the names that it declares."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

GHDL_OPTIONS = ("--std=08", "-fsynopsys", "-frelaxed")
_COMMENT = re.compile(r"""("[^"\n]*"|'.')|--[^\n]*|/\*.*?\*/""", re.S)
_ENTITY = re.compile(r"\bentity\s+(\w+)\s+is\b(.*?)\b(?:begin|end)\b", re.S | re.I)
_USE = re.compile(r"\b(?:use|context)\s+(?:ieee|std|work)\.[^;]*;", re.I)
_UNIT_END = re.compile(r"\bend\b[^;]*;", re.I)
_DECLARATION = re.compile(
    r"\s*(?:signal\s|constant\s)?([\w\s,]+):\s*(?:(in|out|inout|buffer)\s)?\s*([\w.]+)(.*)",
    re.S | re.I,
)


@dataclass(frozen=True)
class Declared:
    """A port or a generic."""

    name: str
    mode: str
    type_mark: str
    has_default: bool


@dataclass(frozen=True)
class Entity:
    name: str
    uses: list[str]  # its use clauses, but for those of vendors' libraries
    header: str  # its generic and port clauses

    def declared(self, clause: str) -> list[Declared]:
        """`clause` is "port" or "generic"."""
        matches = map(_DECLARATION.fullmatch, _items(self.header, clause))
        return [
            Declared(name.strip(), (match[2] or "in").lower(), match[3], ":=" in match[4])
            for match in matches
            if match
            for name in match[1].split(",")
        ]

    def generic_text(self, name: str, value: int | str) -> str:
        """A value as a generic map has it. A command line gives strings without their quotes."""
        marks = {one.name.lower(): one.type_mark.lower() for one in self.declared("generic")}
        mark, text = marks.get(name.lower(), ""), str(value)
        if mark.endswith(("string", "vector", "signed")) and not text.endswith('"'):
            return '"' + text.replace('"', '""') + '"'
        return f"'{text}'" if mark.endswith("logic") and len(text) == 1 else text


def _items(header: str, clause: str) -> Iterator[str]:
    if not (found := re.search(rf"\b{clause}\s*\(", header, re.I)):
        return
    depth, start = 0, found.end()
    for token in re.compile(r""""[^"\n]*"|[();]""").finditer(header, start):
        depth += (token[0] == "(") - (token[0] == ")")
        if depth < 0 or (depth == 0 and token[0] == ";"):
            yield header[start : token.start()]
            start = token.end()
        if depth < 0:
            return


def entities(sources: Iterable[Path]) -> dict[str, Entity]:
    """By their names in lower case."""
    found = {}
    for source in sources:
        text = _COMMENT.sub(lambda match: match[1] or " ", source.read_text("latin-1"))
        for match in _ENTITY.finditer(text):
            context = _UNIT_END.split(text[: match.start()])[-1]
            found[match[1].lower()] = Entity(match[1], _USE.findall(context), match[2])
    return found
