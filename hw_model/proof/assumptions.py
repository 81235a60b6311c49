"""What a proof rests on, and what it leaves out, in the user's terms."""

from collections.abc import Iterator, Sequence

from hw_model.harness.port_map import SYNCS, PortMap
from hw_model.proof.reference import PLACES
from hw_model.proof.search import Search
from hw_model.proof.trace import Bench


def assumptions(
    search: Search, ports: PortMap, assumed: Sequence[str], vhdl: bool
) -> Iterator[str]:
    yield from _of_the_inputs(search.bench, assumed)
    yield from _of_the_control(search, ports)
    if vhdl:
        yield "the logic is as GHDL and Yosys synthesise it"
    else:
        yield "the logic is as Yosys reads it: SYNTHESIS defined, no delays, no translate_off code"


def _of_the_inputs(bench: Bench, assumed: Sequence[str]) -> Iterator[str]:
    reference, logic = bench.reference, bench.logic
    signals = [signal for name, signal in reference.signals.items() if name in reference.driven]
    words = (f"{s.name} {'s' if s.format.signed else 'u'}{s.format.bits}" for s in signals)
    yield f"each input is any word of its format: {', '.join(words)}"
    yield from (f"{condition.strip()}, as given" for condition in assumed)
    failures = zip(reference.checks, bench.any_beat().lanes[0].failures, strict=True)
    for line in sorted({check.line for check, failed in failures if logic.solve(failed)}):
        yield f"line {line} of the data path gives no error, as it does for some inputs"
    yield from (f"{name} never changes" for name in bench.static)
    if bench.good_in_gain:
        yield "bit 15 of the gain's port carries good"
    graph = reference.graph
    if reference.needs_size:
        yield f"frames are {graph.width}x{graph.height}; --size sets that"
    elif not reference.sized:
        sides = zip(PLACES, (graph.height, graph.width), strict=True)
        yield from (f"{name} is below {side}" for name, side in sides if name in reference.driven)
    for name in reference.states:
        yield f"{name} comes back as it was written for this pixel, and as 0 in frame 0"


def _of_the_control(search: Search, ports: PortMap) -> Iterator[str]:
    wiring = search.bench.wiring
    for pin, value in ports.ties:
        bits = f"[{pin.low + pin.bits - 1}:{pin.low}]" if pin.bits else ""
        yield f"{'!' * pin.inverted}{pin.port}{bits} is held at {value}"
    if wiring.zeroed:
        yield f"the bits of {', '.join(wiring.zeroed)} that the map does not name are 0"
    if syncs := [name for name in SYNCS if name in wiring.inputs]:
        levels = (f"{name} is {int(name == 'frame_valid')}" for name in syncs)
        yield f"with each pixel, {' and '.join(levels)}"
    if not wiring.netlist.registers:
        return
    startup = ports.startup_clocks
    for pins, kind in ((ports.clocks, "clock"), (ports.resets, "reset")):
        if len(pins) > 1:
            yield f"{' and '.join(pin.port for pin in pins)} are one {kind}"
    if ports.reset:
        then = f"; {startup} idle clocks follow" if startup else ""
        yield f"{ports.reset.port} resets once, for {ports.reset_clocks} clocks with no pixel{then}"
    elif search.always or "valid" in wiring.outputs:
        yield f"{ports.reset_clocks + startup} idle clocks come before the first pixel"
    if search.initial:
        yield "registers with an initial value start from it"


def left_out(bench: Bench, ports: PortMap) -> list[str]:
    """The map's outputs that only `cosim` checks."""
    names = [name for name in ports.outputs if name not in bench.wiring.outputs]
    return names + [name for name in ("alarm", "idle") if getattr(ports, name)]
