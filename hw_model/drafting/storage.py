"""The register bus and the outside memories among a design's ports."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from fpnuc.fixed.format import Format
from hw_model.drafting.names import Line, Pool, kinship, says, stem, words
from hw_model.harness.map_storage import BUS_SIGNALS
from hw_model.harness.port_map import beside
from hw_model.simulators.ports import Port

Section = tuple[str, list[Line]]

# The input by which each bus is known, and its signals that the harness has no use for.
_BUSES = {
    "axi-lite": ("awaddr", "arready rdata rresp rvalid"),
    "apb": ("paddr", "prdata"),
    "avalon": ("writedata", "readdata readdatavalid"),
    "wishbone": ("adr", "rty"),
}
_WRITE_DATA = {"axi-lite": "wdata", "apb": "pwdata", "avalon": "writedata", "wishbone": "dat"}
_BY_NAME = "from its name"


@dataclass
class Planes:
    """The words that the design must get, or keep. With no data path, the formats are not known."""

    tables: dict[str, Format | None]
    states: dict[str, Format | None] = field(default_factory=dict)

    def word(self, bits: int, state: bool = False, of: Port | None = None) -> dict[str, str]:
        """The planes that `of` is named after, or else all, as fields of a word of `bits`."""
        planes = self.states if state else self.tables
        named = {name: fmt for name, fmt in planes.items() if of and is_named(of, name)}
        return _fields(named or planes, bits)


def is_named(port: Port, plane: str) -> bool:
    usual = plane in ("gain", "offset", "bad", "good", "row", "column") and says(port, plane)
    return usual or f"_{plane.lower()}_" in f"_{stem(port)}_"


def _fields(planes: Mapping[str, Format | None], bits: int) -> dict[str, str]:
    """Two planes get a half each, the first on top. Others are packed from bit 0 up."""
    sizes = {name: fmt.bits if fmt else max(bits // len(planes), 1) for name, fmt in planes.items()}
    if sum(sizes.values()) > bits or bits == 32:
        sizes = {name: size for name, size in sizes.items() if name != "bad"} or sizes
    halves = len(sizes) == 2 and bits == 32 and max(sizes.values()) <= 16
    fields, low = {}, 0
    for place, (name, size) in enumerate(sizes.items()):
        low = 16 * (1 - place) if halves else low
        fields[name] = f"{low + size - 1}:{low}" if size > 1 else str(low)
        low += size
    return fields


def _word_line(word: dict[str, str]) -> Line:
    return Line("word", word, "the planes, and where each lies in the word")


def standard_bus(pool: Pool, planes: Planes) -> list[Section]:
    for kind, (known_by, unused) in _BUSES.items():
        signals = " ".join([*BUS_SIGNALS[kind], unused]).split()
        for port in pool.find("input"):
            if not (match := re.fullmatch(rf"(.*){known_by}(?:_i)?", port.name, re.I)):
                continue
            shape = rf"{re.escape(match[1])}({'|'.join(signals)})(?:_[io]|_[rw]|_mosi|_miso)?"
            members = {
                p: m[1].lower() for p in pool.left if (m := re.fullmatch(shape, p.name, re.I))
            }
            if {*members.values()} >= {*BUS_SIGNALS[kind][0].split()}:
                pool.left = [one for one in pool.left if one not in members]
                data = next(p for p, signal in members.items() if signal == _WRITE_DATA[kind])
                head = [Line("kind", kind), Line("prefix", match[1])]
                return [("[bus]", head), *_writes(planes, data)]
    return []


def simple_bus(pool: Pool, planes: Planes) -> list[Section]:
    for address in pool.find("input", "address", wide=True):
        near = partial(kinship, address)
        enables = pool.find("input", "write", wide=False)
        data = pool.find("input", "write_data", wide=True)
        data = data or [p for p in pool.find("input", wide=True) if near(p) and p != address]
        if enables and data:
            enable, word = pool.take(enables, near), pool.take(data, near)
            assert enable and word
            pool.take([address])
            pins = {"enable": enable, "address": address, "data": word}
            head = [Line(key, port.name, _BY_NAME) for key, port in pins.items()]
            return [("[bus]", [Line("kind", "simple"), *head]), *_writes(planes, word)]
    return []


def _writes(planes: Planes, data: Port) -> list[Section]:
    start = Line("address", 0, "a word for each pixel from here; a register takes `value = N`")
    return [("[[bus.write]]", [start, _word_line(planes.word(data.bits))])] if planes.tables else []


def _writes_side(port: Port) -> bool:
    return any(re.fullmatch(r"w|wr|write|wa|waddr\w*|wadr", word) for word in words(port.name))


def memories(pool: Pool, planes: Planes) -> Iterator[Section]:
    for address in pool.find("output", "address", wide=True):
        near = partial(kinship, address)
        answers = pool.find("input", "read_data", wide=True)
        answers += [port for port in pool.find("input", wide=True) if near(port)]
        if _writes_side(address) or not (data := pool.take(answers, near)):
            continue
        pool.take([address])

        def kin(ports: list[Port], address: Port = address, data: Port = data) -> Port | None:
            shared = min(kinship(address, data), 1)
            near = partial(kinship, address)
            return pool.take([port for port in ports if near(port) >= shared], near)

        pins = {"address": address, "data": data}
        written = pool.find("output", "write_data", wide=True)
        written += [port for port in pool.find("output", "data", wide=True) if near(port)]
        enables = pool.find("output", "write", wide=False)
        optional = {}
        if enables and (word := kin(written)):
            places = [port for port in pool.find("output", "address") if _writes_side(port)]
            optional = {"write": kin(enables), "write_address": kin(places), "write_data": word}
        optional["read"] = kin(pool.find("output", "read", wide=False))
        optional["valid"] = kin([p for p in pool.find("input", "valid", wide=False) if near(p)])
        pins |= {key: port for key, port in optional.items() if port}
        lines = [Line(key, port.name, _BY_NAME) for key, port in pins.items()]
        lines.append(Line("latency", 1, "clocks from an address to its data"))
        if fields := planes.word(data.bits, "write" in pins, data):
            lines.append(_word_line(fields))
        yield "[[memory]]", lines


def stream_memories(pool: Pool, planes: Planes, video: list[Port]) -> Iterator[Section]:
    """An AXI channel that comes in and goes out under one name, beside the video, is a state."""
    ins, outs = axi_channels(pool, "input"), axi_channels(pool, "output")
    for read in (port for port in ins if port not in video):
        if write := next((p for p in outs if p not in video and stem(p) == stem(read)), None):
            take_channel(pool, read)
            take_channel(pool, write)
            lines = [Line("kind", "stream"), Line("read", read.name), Line("write", write.name)]
            word = planes.word(read.bits, True, read)
            yield "[[memory]]", lines + ([_word_line(word)] if word else [])


def axi_channels(pool: Pool, direction: str) -> list[Port]:
    """Each tdata that has its tvalid and tready."""
    names = {port.name for port in pool.left}
    return [
        port
        for port in pool.find(direction)
        if {beside(port.name, signal) for signal in ("tvalid", "tready")} <= names - {port.name}
    ]


def take_channel(pool: Pool, tdata: Port) -> None:
    names = {beside(tdata.name, name) for name in ("tdata", "tvalid", "tready", "tuser", "tlast")}
    pool.left = [port for port in pool.left if port.name not in names]
