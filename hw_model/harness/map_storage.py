"""The [bus] and [[memory]] sections of a port map: the ways to a design's tables and state."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fpnuc.errors import InputError
from hw_model.harness.map_values import (
    Pin,
    Word,
    check_keys,
    choice,
    parse_pin,
    parse_word,
    sections,
    whole,
)

# For each bus, the design's signals by their standard names: those that it must have, and the rest.
BUS_SIGNALS = {
    "simple": ("enable address data", "ready"),
    "axi-lite": (
        "awaddr awvalid awready wdata wvalid wready bvalid",
        "bready bresp wstrb awprot araddr arvalid arprot rready",
    ),
    "apb": ("paddr psel penable pwrite pwdata", "pready pslverr pstrb pprot"),
    "avalon": ("address write writedata", "waitrequest byteenable chipselect read"),
    "wishbone": ("adr stb we dat ack", "cyc sel err stall cti bte"),
}
_RAM_PINS = ("read", "address", "data", "valid", "write", "write_address", "write_data")
_MOST_ADDRESS = (1 << 63) - 1


@dataclass(frozen=True)
class BusWrite:
    """From `address` up: a word for each pixel, or else `values`, where a name is a constant."""

    address: int
    word: Word
    values: list[int | str]
    each: str | None = None  # a table: only the pixels where it is not 0 get a word


@dataclass(frozen=True)
class Bus:
    kind: str
    prefix: str
    pins: dict[str, Pin]  # those that the map names itself
    step: int | None
    writes: list[BusWrite]


@dataclass(frozen=True)
class Memory:
    kind: str  # ram, or stream
    pins: dict[str, Pin]
    word: Word = field(default_factory=dict)
    latency: int = 1
    base: int = 0
    words: int | None = None
    fill: int | None = None


def parse_bus(table: dict[str, Any], tables: Iterable[str]) -> Bus:
    if "kind" not in table:
        raise InputError(f"[bus] needs a kind: {', '.join(BUS_SIGNALS)}")
    kind = choice(table["kind"], BUS_SIGNALS, "[bus] kind")
    signals = " ".join(BUS_SIGNALS[kind]).split()
    # Avalon has a signal of the name that the list of writes has.
    signals = ["write_port" if name == "write" else name for name in signals]
    check_keys(table, ["kind", "prefix", "step", "write", *signals], " in [bus]")
    if not isinstance(prefix := table.get("prefix", ""), str):
        raise InputError(f"[bus] prefix must be text, not {prefix!r}")
    pins = {
        name.removesuffix("_port"): parse_pin(table[name], f"[bus] {name}")
        for name in signals
        if name in table
    }
    step = whole(table["step"], "[bus] step", 1) if "step" in table else None
    writes = [_bus_write(one, tables) for one in sections(table.get("write", []), "bus.write")]
    return Bus(kind, prefix, pins, step, writes)


def _bus_write(table: dict[str, Any], tables: Iterable[str]) -> BusWrite:
    where = "[[bus.write]]"
    check_keys(table, ("address", "word", "each", "value"), f" in {where}")
    if "address" not in table or ("word" in table) == ("value" in table):
        raise InputError(f"each {where} needs an address, and either a word or a value")
    address = whole(table["address"], f"{where} address", 0, _MOST_ADDRESS)
    if "word" in table:
        if "each" in table:
            check_keys({str(table["each"]): 0}, tables, f" as each of {where}")
        return BusWrite(address, parse_word(table["word"], tables, where), [], table.get("each"))
    if "each" in table:
        raise InputError(f"in {where}, each goes with a word, not with a value")
    values = table["value"] if isinstance(table["value"], list) else [table["value"]]
    if not values or not all(isinstance(value, int | str) for value in values):
        raise InputError(f"{where} value takes whole numbers and names of the profile's keys")
    return BusWrite(address, {}, values)


def parse_memory(table: dict[str, Any], tables: list[str], taps: list[str]) -> Memory:
    where = "[[memory]]"
    kind = choice(table.get("kind", "ram"), ("ram", "stream"), f"{where} kind")
    names = _RAM_PINS if kind == "ram" else ("read", "write")
    numbers = {"latency": 4096, "base": _MOST_ADDRESS, "words": 1 << 28, "fill": _MOST_ADDRESS}
    check_keys(table, ["kind", "word", *names, *(numbers if kind == "ram" else ())], f" in {where}")
    pins = {name: parse_pin(table[name], f"{where} {name}") for name in names if name in table}
    for name in ("address", "data") if kind == "ram" else ("read",):
        if name not in pins:
            raise InputError(f"{where} needs '{name}'")
    if kind == "ram" and ("write" in pins) != ("write_data" in pins):
        raise InputError(f"{where} needs both 'write' and 'write_data', or neither")
    if "word" not in table and "write" not in pins and "fill" not in table:
        raise InputError(f"{where} is never written, so it needs a word to say what it holds")
    known = tables if "write" not in pins else taps if kind == "stream" else [*tables, *taps]
    word = parse_word(table["word"], known, where) if "word" in table else {}
    given = {
        key: whole(table[key], f"{where} {key}", int(key == "words"), most)
        for key, most in numbers.items()
        if key in table
    }
    return Memory(kind, pins, word, **given)
