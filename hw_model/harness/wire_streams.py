"""The harness's side of a port map's [inputs] and [outputs]."""

from collections.abc import Mapping
from dataclasses import dataclass

from fpnuc.errors import InputError
from hw_model.harness.bench import SILENCE, Bench, Sink
from hw_model.harness.circuit import Bits, Net, Value
from hw_model.harness.map_values import Pin
from hw_model.harness.port_map import CONTROLS, MARKS, SYNCS, Channel
from hw_model.harness.word_files import WordFile, check_fit

LEVEL, PULSE, SPAN, UNBROKEN = range(4)  # the kinds of verilog/mark.v


@dataclass(frozen=True)
class Source:
    valid: Net
    taken: Net
    sent: Net
    lateness: int  # clocks from `valid` until the design gets the pixel


def _present(bench: Bench, channel: Channel) -> Channel:
    return {name: pins for name, pins in channel.items() if bench.pins.has(pins[0])}


def wire_inputs(bench: Bench, instead: Mapping[str, WordFile]) -> Source:
    """Returns the pixel's source. `instead` holds files to play in place of the set's streams."""
    pixels, *others = bench.ports.inputs
    source = _wire_channel(bench, "in", pixels, instead)
    for number, channel in enumerate(others, 1):
        _wire_channel(bench, f"in{number}", channel, instead)
    return source


def _wire_channel(
    bench: Bench, label: str, channel: Channel, instead: Mapping[str, WordFile]
) -> Source:
    circuit, ports, knobs, pins = bench.circuit, bench.ports, bench.knobs, bench.pins
    lanes = bench.lanes(max(map(len, channel.values())))
    go, noise = bench.staller(label, knobs["GAPS"] if ports.protocol in ("valid", "axis") else 0)
    timing = {
        name: circuit.flag(f"{label}_{name}") if name in (*channel, "valid") else None
        for name in ("valid", *MARKS, *SYNCS)
    }
    valid, taken = timing["valid"], bench.tell("moved", label)
    assert valid is not None
    sent, ready = circuit.count(f"{label}_sent"), channel.get("ready", [None])[0]
    circuit.place(
        "source",
        label,
        {
            "READY_PORT": ready.port if ready else "ready",
            "WIDTH": bench.words.vectors.width,
            "HEIGHT": bench.words.vectors.height,
            "LANES": lanes,
            "SYNCED": int(any(name in channel for name in SYNCS)),
            "NOISY_MARKS": int(ports.noisy_marks),
        },
        rst=bench.rst,
        run=bench.run,
        go=go,
        ready=pins.flag(ready) if ready else True,
        total=knobs["TO_SEND"],
        line_gap=knobs["LINE_GAP"],
        frame_gap=knobs["FRAME_GAP"],
        noise=noise,
        taken=taken,
        sent=sent,
        done=bench.tell("all_sent", label),
        fault=bench.tell("faulty", label),
        **timing,
    )

    # A design that uses a word without its valid should not get away with it.
    junk: Value = noise if "valid" in channel else SILENCE
    earliest = min(0, *(lane[0].delay for lane in channel.values()))
    for name, lane_pins in channel.items():
        if name == "ready" or not pins.has(lane_pins[0]):
            continue
        if (flag := timing.get(name)) and name not in instead:
            word, bits = flag, 1
        else:
            file = instead.get(name) or _file(bench, name, lane_pins)
            bits = max(map(pins.bits, lane_pins))
            shown = bench.words.is_setting(name) or valid
            word = bench.reader(f"{label}_{name}", file, bits, len(lane_pins), taken, shown, junk)
        late = bench.delayed(Bits.of(word), lane_pins[0].delay - earliest)
        for lane, pin in enumerate(lane_pins):
            pins.drive(pin, late.part(lane * bits, bits))
    return Source(valid, taken, sent, -earliest)


def _file(bench: Bench, name: str, lane_pins: list[Pin]) -> WordFile:
    words, ports = bench.words, bench.ports
    if words.is_state(name) and name not in ports.outputs:
        raise InputError(
            f"[inputs] has the state '{name}', so [outputs] must have it too; "
            "else what the design writes back would go unchecked"
        )
    spare = (
        name == "gain" and "good" in words.formats and ports.has_spare_gain_bit(words.formats[name])
    )
    if spare and bench.pins.bits(lane_pins[0]) == 16:
        if words.vectors.profile.bad_pixels != "keep":
            bench.facts["gain"] = "with good in bit 15"
            return words.gain_with_good()
        bench.facts["gain"] = "with 0 in bit 15 (bad_pixels=keep has no use for good)"
    for pin in lane_pins:
        check_fit(name, words.blocks(name), words.formats[name], bench.pins.bits(pin), pin.port)
    return words.given(name)


def wire_outputs(bench: Bench, source: Source) -> Sink:
    ports, pins, circuit = bench.ports, bench.pins, bench.circuit
    channel = _present(bench, ports.outputs)
    ready = channel.pop("ready", [None])[0]
    lanes, bits = bench.lanes(len(channel["pixel"])), bench.words.wanted("pixel").format.bits
    for pin in channel["pixel"]:
        if pins.bits(pin) < bits:
            raise InputError(f"the set's pixel has {bits} bits, and {pin.port} {pins.bits(pin)}")
    latest = max(0, *(lane[0].delay for lane in channel.values()))
    got = {
        name: [bench.delayed(pins.read(pin), latest - pin.delay) for pin in lane_pins]
        for name, lane_pins in channel.items()
    }
    valid = circuit.flag_of("out_valid", got.pop("valid")[0]) if "valid" in got else None
    valid_name = channel["valid"][0].port if valid else "valid"
    streams = [name for name in got if name not in CONTROLS]
    windows = {}
    if ports.protocol == "pipeline":
        offered = bench.delayed(Bits.of(source.valid), source.lateness + latest)
        begun = circuit.flag_of("in_offered", offered)
        for name in streams:
            checked = valid if name == "pixel" else None
            windows[name] = _window(bench, name, begun, checked, valid_name, lanes)
        valid = windows["pixel"]
    assert valid is not None

    held = [lane for lanes in got.values() for lane in lanes] if ready else []
    sink = bench.sink("out", ("the output", valid_name), valid, held, lanes)
    bench.flags["moved"].append(sink.taken)
    if ready:
        pins.drive(ready, sink.ready, start=1)
    for name in streams:
        bench.record(name, got[name], windows.get(name, sink.taken))
    levels = {name: lane[0] for name, lane in got.items() if name in CONTROLS}
    if ports.protocol == "video" and "frame_valid" in levels:
        levels["valid"] = Bits.of(valid)
    _check_marks(bench, channel, levels, sink.taken, lanes)
    return sink


def _window(
    bench: Bench, name: str, offered: Net, valid: Net | None, valid_name: str, lanes: int
) -> Net:
    circuit = bench.circuit
    latency = circuit.knob("LATENCY" if name == "pixel" else f"LATENCY_{name.upper()}")
    bench.latencies[name], due = latency.name, circuit.flag(f"{name}_due")
    circuit.place(
        "window",
        name,
        {"NAME": f"{valid_name} (valid)", "CHECKED": int(valid is not None), "LANES": lanes},
        rst=bench.rst,
        offered=offered,
        valid=valid or False,
        latency=latency,
        total=bench.knobs["TOTAL"],
        due=due,
        fault=bench.tell("faulty", f"{name}_window"),
    )
    return due


def _check_marks(
    bench: Bench, channel: Channel, levels: Mapping[str, Bits], taken: Net, lanes: int
) -> None:
    line, frame = bench.words.vectors.width // lanes, bench.words.frame // lanes
    rules = {
        "sof": (LEVEL, frame, 0),
        "eol": (LEVEL, line, line - 1),
        "eof": (LEVEL, frame, frame - 1),
        "frame_start": (PULSE, frame, 0),
        "line_start": (PULSE, line, 0),
        "frame_valid": (SPAN, frame, 0),
        "valid": (UNBROKEN, line, 0),
    }
    for name, level in levels.items():
        bench.mark(f"{channel[name][0].port} ({name})", level, taken, *rules[name], lanes)
