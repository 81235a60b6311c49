"""The harness's side of a port map's [[memory]] sections."""

import numpy as np

from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from hw_model.harness.bench import Bench
from hw_model.harness.circuit import INPUT_FOLDER, Bits, Constant, Net, resized
from hw_model.harness.map_storage import Memory
from hw_model.harness.map_values import Pin, word_bits
from hw_model.harness.port_map import beside
from hw_model.harness.wire_streams import LEVEL
from hw_model.harness.word_files import WordFile, limbs_text, packed


def wire_memory(bench: Bench, memory: Memory, number: int) -> None:
    label = f"memory{number or ''}"
    (_wire_ram if memory.kind == "ram" else _wire_stream)(bench, memory, label)


def _check_word(bench: Bench, memory: Memory, pin: Pin) -> int:
    if (bits := bench.pins.bits(pin)) < word_bits(memory.word):
        needed = word_bits(memory.word)
        raise InputError(f"the memory's word has {needed} bits, and {pin.port} has {bits}")
    return bits


def _contents(bench: Bench, memory: Memory, label: str, bits: int, least: int = 0) -> WordFile:
    """The packed words, and then `fill` up to `least` words."""
    lows, fill = range(0, bits, 64), memory.fill or 0
    if fill >> bits:
        raise InputError(f"[[memory]] fill = {fill} does not fit {bits} bits")
    planes = bench.words.planes(memory.word) if memory.word else {}
    stored = max((plane.size for plane in planes.values()), default=0)

    def text() -> list[bytes]:
        limbs = [packed(planes, memory.word, low, 64) for low in lows] if planes else []
        filler = limbs_text([np.array([fill >> low], np.uint64) for low in lows], bits)
        return [limbs_text(limbs, bits) if limbs else b"", filler * (least - stored)]

    file = WordFile(f"{label}-words.hex", max(stored, least), Format(False, bits), text)
    if file.words:
        bench.files[file.name] = file
    return file


def _depth(bench: Bench, memory: Memory, address_bits: int) -> int:
    """By default, room for four frames at addresses of the form {row, column}."""
    vectors = bench.words.vectors
    frames = 4 << (vectors.width - 1).bit_length() + (vectors.height - 1).bit_length()
    return memory.words or max(min(frames, (1 << address_bits) - memory.base), 1)


def _wire_ram(bench: Bench, memory: Memory, label: str) -> None:
    circuit, pins, given = bench.circuit, bench.pins, memory.pins
    bits, writes = _check_word(bench, memory, given["data"]), "write" in given
    addresses = [given["address"], given.get("write_address", given["address"])]
    address_bits = max(map(pins.bits, addresses))
    depth = _depth(bench, memory, address_bits)
    file = _contents(bench, memory, label, bits, 0 if memory.fill is None else depth)
    if memory.base + file.words > 1 << address_bits or file.words > depth:
        raise InputError(
            f"the memory's {file.words} words, from address {memory.base}, do not fit its "
            f"{depth} words and the {address_bits} bits of {given['address'].port}"
        )

    def widened(pin: Pin, size: int) -> Net:
        return circuit.join(f"{label}_{pin.port}", resized(pins.read(pin), size))

    data, valid = circuit.vector(f"{label}_data", bits), circuit.flag(f"{label}_valid")
    circuit.place(
        "ram",
        label,
        {
            "DIR": INPUT_FOLDER,
            "NAME": file.name,
            "WORDS": depth if writes else file.words,
            "FILLED": file.words,
            "AT_ONCE": int(memory.latency == 0),
            "ADDRESS_BITS": address_bits,
            "BITS": bits,
        },
        rst=bench.rst,
        reads=pins.flag(given["read"]) if "read" in given else True,
        writes=pins.flag(given["write"]) if writes else False,
        base=Constant(memory.base, address_bits),
        address=widened(addresses[0], address_bits),
        write_address=widened(addresses[1], address_bits),
        write_data=widened(given["write_data"], bits) if writes else Constant(0, bits),
        data=data,
        valid=valid,
        fault=bench.tell("faulty", label),
    )
    for name, net in (("data", data), ("valid", valid)):
        if name in given:
            late = bench.delayed(Bits.of(net), max(memory.latency - 1, 0))
            pins.drive(given[name], late, at_once=memory.latency == 0)


def _beside(tdata: Pin, signal: str) -> Pin:
    if (port := beside(tdata.port, signal)) == tdata.port:
        raise InputError(f"a stream's ports are found by their AXI names, and {port} has no tdata")
    return Pin(port, optional=signal == "tlast")


def _wire_stream(bench: Bench, memory: Memory, label: str) -> None:
    circuit, pins, frame = bench.circuit, bench.pins, bench.words.frame
    read, write = memory.pins["read"], memory.pins.get("write")
    bits = _check_word(bench, memory, read)
    file = None if write else _contents(bench, memory, label, bits)
    if file and file.words != frame:
        raise InputError("a streamed table needs a word for each pixel; map others in [inputs]")
    written, words = _wire_writes(bench, memory, write, label) if write else (False, None)
    go, noise = bench.staller(f"{label}_read", bench.knobs["GAPS"])
    data = circuit.vector(f"{label}_data", bits)
    valid, last = circuit.flag(f"{label}_valid"), circuit.flag(f"{label}_last")
    circuit.place(
        "loop",
        label,
        {
            "DIR": INPUT_FOLDER,
            "NAME": file.name if file else "none",
            "STREAM": (write or read).port,
            "WORDS": frame,
            "IS_TABLE": int(write is None),
            "BITS": bits,
        },
        rst=bench.rst,
        go=go,
        ready=pins.flag(_beside(read, "tready")),
        written=written,
        noise=noise,
        write_data=circuit.join(f"{label}_new", resized(words, bits))
        if words
        else Constant(0, bits),
        data=data,
        valid=valid,
        last=last,
        idle=bench.tell("idle", label),
        fault=bench.tell("faulty", label),
    )
    pins.drive(read, data)
    pins.drive(_beside(read, "tvalid"), valid)
    if pins.has(tlast := _beside(read, "tlast")):
        pins.drive(tlast, last)


def _wire_writes(bench: Bench, memory: Memory, write: Pin, label: str) -> tuple[Net, Bits]:
    """When a word is written, and the word. Its fields are taps."""
    pins, frame = bench.pins, bench.words.frame
    _check_word(bench, memory, write)
    words, tvalid, tlast = pins.read(write), _beside(write, "tvalid"), _beside(write, "tlast")
    marks = [pins.read(tlast)] if pins.has(tlast) else []
    names = write.port, tvalid.port
    sink = bench.sink(f"{label}_write", names, pins.flag(tvalid), [words, *marks])
    pins.drive(_beside(write, "tready"), sink.ready, start=1)
    for mark in marks:
        bench.mark(tlast.port, mark, sink.taken, LEVEL, frame, frame - 1)
    for name, field in memory.word.items():
        if name in bench.recorded:
            raise InputError(f"the tap {name} is mapped twice")
        bench.record(name, [words.part(field.low, field.bits)], sink.taken)
    return sink.taken, words
