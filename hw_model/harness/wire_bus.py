"""The harness's side of a port map's [bus]: a master, and the writes that it makes."""

from collections.abc import Iterator

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, nearest
from fpnuc.fixed.format import Format
from hw_model.harness.bench import Bench
from hw_model.harness.circuit import Bits, Net, Value
from hw_model.harness.map_storage import BUS_SIGNALS, Bus, BusWrite
from hw_model.harness.map_values import Field, Pin, word_bits
from hw_model.harness.word_files import WordFile, limbs_text, packed

# For each bus: its KIND in verilog/bus.v, and the role of each of its signals there. A number is a
# level that an input is held at, and "!" inverts.
_KINDS = {"simple": 0, "avalon": 0, "axi-lite": 1, "apb": 2, "wishbone": 3}
_ROLES = {
    "simple": "address=address data=data enable=selects ready=address_ready",
    "axi-lite": "awaddr=address wdata=data awvalid=selects wvalid=strobes awready=address_ready "
    "wready=data_ready bvalid=answered bresp=refused bready=1 rready=1 wstrb=-1 awprot=0 "
    "araddr=0 arvalid=0 arprot=0",
    "apb": "paddr=address pwdata=data psel=selects pwrite=selects penable=strobes "
    "pready=answered pslverr=refused pstrb=-1 pprot=0",
    "avalon": "address=address writedata=data write=selects chipselect=selects "
    "waitrequest=!address_ready byteenable=-1 read=0",
    "wishbone": "adr=address dat=data cyc=selects we=selects stb=strobes stall=!data_ready "
    "ack=answered err=refused sel=-1 cti=0 bte=0",
}
_BYTE_ADDRESSED = ("axi-lite", "apb")
_ANSWERS = ("address_ready", "data_ready", "answered", "refused")
_ALIASES = {"adr": ["addr", "address"], "dat": ["dat_w", "data", "wdata", "dat_mosi", "wdat"]}
_CLOCKS_A_WRITE = 8


def wire_bus(bench: Bench, bus: Bus) -> None:
    circuit, pins = bench.circuit, bench.pins
    roles = dict(pair.split("=") for pair in _ROLES[bus.kind].split())
    found = {
        name: pin
        for name, role in roles.items()
        if (pin := _find(bench, bus, name, role.strip("!")))
    }
    by_role = {roles[name]: pin for name, pin in found.items()}
    address_bits, data_bits = pins.bits(by_role["address"]), pins.bits(by_role["data"])
    files = _files(bench, bus, by_role["address"], by_role["data"])
    bench.extra_clocks += _CLOCKS_A_WRITE * files[0].words

    go, noise = bench.staller("bus", bench.knobs["GAPS"])
    selects, strobes = circuit.flag("bus_selects"), circuit.flag("bus_strobes")
    ends, data_shown = bench.tell("moved", "bus"), strobes if bus.kind == "axi-lite" else selects
    address = bench.reader("bus_address", files[0], address_bits, 1, ends, selects, noise)
    data = bench.reader("bus_data", files[1], data_bits, 1, ends, data_shown, noise)
    given = {"address": address, "data": data, "selects": selects, "strobes": strobes}
    answers: dict[str, Value] = dict(zip(_ANSWERS, (True, False, True, False), strict=True))
    for name, pin in found.items():
        role = roles[name].lstrip("!")
        if role in answers:
            answers[role] = _answer(bench, pin, inverted=roles[name].startswith("!"))
        else:
            pins.drive(pin, given[role] if role in given else int(role))
    circuit.place(
        "bus",
        "register",
        {"KIND": _KINDS[bus.kind], "WRITES": files[0].words, "ADDRESS_BITS": address_bits},
        rst=bench.rst,
        go=go,
        stuck=bench.stuck,
        startup=bench.knobs["STARTUP"],
        noise=noise,
        address=address,
        selects=selects,
        strobes=strobes,
        ends=ends,
        loaded=bench.tell("loaded", "bus"),
        fault=bench.tell("faulty", "bus"),
        **answers,
    )


def _answer(bench: Bench, pin: Pin, inverted: bool) -> Net:
    """Of AXI's bresp, the high bit tells of an error."""
    level = bench.pins.read(pin)
    top = Bits(level.net, level.low + level.bits - 1, 1, level.inverted != inverted)
    return bench.circuit.flag_of(f"{pin.port}_level", top)


def _find(bench: Bench, bus: Bus, name: str, role: str) -> Pin | None:
    """A signal by the map's own word, or else by its standard name in the usual spellings."""
    if name in bus.pins:
        return bus.pins[name]
    direction = "output" if role in _ANSWERS else "input"
    stems = [bus.prefix + j + n for n in (name, *_ALIASES.get(name, ())) for j in ("", "_")]
    forms = ("{}", "{}_i", "{}_o", "i_{}", "o_{}", "{}_in", "{}_out", "{}_n")
    port = bench.pins.search((form.format(stem) for stem in stems for form in forms), direction)
    if port is None and name in BUS_SIGNALS[bus.kind][0].split():
        key = "write_port" if name == "write" else name
        raise InputError(
            f"the design has no {direction} '{bus.prefix}{name}' for the {bus.kind} bus; "
            f'set prefix, or name the port in [bus] as {key} = "..."'
        )
    pin = Pin(port or "", inverted=(port or "").lower().endswith("_n"), optional=True)
    return pin if port and bench.pins.has(pin) else None


def _files(bench: Bench, bus: Bus, address: Pin, data: Pin) -> list[WordFile]:
    """The address and the data of each write."""
    address_bits, bits = min(bench.pins.bits(address), 63), bench.pins.bits(data)
    if bits > 64:
        raise InputError(f'a bus has up to 64 bits of data; name them, as "{data.port}[63:0]"')
    step = bus.step or (-(-bits // 8) if bus.kind in _BYTE_ADDRESSED else 1)
    runs = [(write.address, _words(bench, write, bits)) for write in bus.writes]
    for first, words in runs:
        if (last := first + step * max(words.size - 1, 0)) >> address_bits:
            raise InputError(
                f"the {words.size} writes from address {first}, in steps of {step}, end at {last}, "
                f"and {address.port} has {address_bits} bits"
            )

    def addresses() -> Iterator[bytes]:
        for first, words in runs:
            places = first + step * np.arange(words.size, dtype=np.uint64)
            yield limbs_text([places], address_bits)

    def values() -> Iterator[bytes]:
        return (limbs_text([words], bits) for _, words in runs)

    count = sum(words.size for _, words in runs)
    if not count:
        raise InputError("[bus] has nothing to write; give it a [[bus.write]], or [tie] its ports")
    bench.facts["bus"] = f"{count} writes with an address step of {step}"
    return [
        WordFile("bus-address.hex", count, Format(False, address_bits), addresses),
        WordFile("bus-data.hex", count, Format(False, bits), values),
    ]


def _words(bench: Bench, write: BusWrite, bits: int) -> Array:
    """A word that is wider than the bus takes several writes, the lowest bits first."""
    if write.word:
        chooser = {write.each: Field(0, 64)} if write.each else {}
        planes, lows = (
            bench.words.planes(chooser | write.word),
            range(0, word_bits(write.word), bits),
        )
        words = np.stack([packed(planes, write.word, low, bits) for low in lows], 1)
        return (words[planes[write.each] != 0] if write.each else words).ravel()
    vectors = bench.words.vectors
    keys = {"width": vectors.width, "height": vectors.height} | vectors.profile.to_dict()
    keys = {key: value for key, value in keys.items() if isinstance(value, int)}
    keys |= {f"count({name})": np.count_nonzero(plane) for name, plane in vectors.tables().items()}
    values = []
    for given in write.values:
        if isinstance(given, str) and given not in keys:
            raise InputError(f"[[bus.write]] value: no number '{given}'; {nearest(given, keys)}")
        value = int(keys[given]) if isinstance(given, str) else given
        if not -(1 << bits - 1) <= value < 1 << bits:
            raise InputError(f"[[bus.write]] value {value} does not fit the bus's {bits} bits")
        values.append(value % (1 << bits))
    return np.array(values, np.uint64)
