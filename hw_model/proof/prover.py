"""A design against a data path: a proof with its assumptions, a counterexample, or neither."""

import time
from dataclasses import replace
from pathlib import Path

from fpnuc.arrays import MAX_SIDE
from fpnuc.datapath import DataPath
from fpnuc.errors import InputError
from fpnuc.methods import find_method
from fpnuc.streaming.defined import Defined
from fpnuc.vectors.vector_set import MANIFEST
from hw_model.harness.port_map import CONTROLS, MARKS, PortMap, read_port_map
from hw_model.proof.assumptions import assumptions, left_out
from hw_model.proof.claim import USUAL_SIZE, Claim, Outcome
from hw_model.proof.elaborate import elaborate
from hw_model.proof.logic import Logic, OutOfTime
from hw_model.proof.netlist import Module
from hw_model.proof.reference import PLACES, Reference, signals_of, uses_size
from hw_model.proof.replay import cross_check, refute, refute_early_valid
from hw_model.proof.search import Search
from hw_model.proof.trace import Bench
from hw_model.proof.wiring import Wiring
from hw_model.simulators.vhdl import entities


def prove(claim: Claim, folder: Path, seconds: float) -> Outcome:
    """A counterexample is saved in `folder`, once a simulation has confirmed it."""
    _check_folder(folder)
    logic, datapath = Logic(), _datapath(claim)
    signals = signals_of(datapath)
    offered = [*signals, *PLACES, *["good"] * ("bad" in signals)]
    ports = read_port_map(claim.ports, offered, ["pixel", *datapath.taps])
    _check_protocol(ports)
    mapped = ports.parameter_texts(claim.design.top.lower() in entities(claim.design.vhdl))
    given = {**mapped, **claim.design.parameters}
    module = Module(claim.design.top, elaborate(replace(claim.design, parameters=given)))
    bench = _bench(logic, claim, datapath, ports, module)
    started = time.monotonic()
    logic.stop_after(seconds)
    try:
        outcome = _decide(claim, bench, ports, folder)
    except OutOfTime:
        outcome = Outcome("undecided", f"the solver had no answer after {seconds:g} s")
    return replace(outcome, seconds=round(time.monotonic() - started, 2))


def _check_folder(folder: Path) -> None:
    taken = folder.is_file() or (folder.is_dir() and any(folder.iterdir()))
    if taken and not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: holds something else than a vector set; give another --out")


def _datapath(claim: Claim) -> DataPath:
    model = find_method(claim.method).load()
    if not issubclass(model, Defined):
        raise InputError(f"{claim.method} has no data path; apply, highpass, cs and a FILE.dp do")
    return model.definition(claim.profile)


def _check_protocol(ports: PortMap) -> None:
    if ports.protocol == "axis":
        raise InputError(
            f"{ports.path}: a design that can stall has no fixed latency. To prove its arithmetic, "
            'use protocol = "valid", and hold the ready that it takes at 1 in [tie]'
        )
    if ports.bus or ports.memories:
        raise InputError(
            f"{ports.path}: a proof cannot follow a {'bus' if ports.bus else 'memory'}. Prove the "
            "module that takes each pixel's words, or give the port that carries them in [inputs], "
            'such as gain = { port = "rdata[30:16]", delay = 2 }'
        )


def _bench(logic: Logic, claim: Claim, datapath: DataPath, ports: PortMap, module: Module) -> Bench:
    driven = set(ports.driven)
    # A mark that does not come in can only come from a counter, which a proof does not follow.
    unproven = {*CONTROLS} - {"valid"} - driven.intersection(MARKS)
    read = [name for name in ports.outputs if name not in unproven]
    wiring = Wiring(module, ports, read, any_case=bool(claim.design.vhdl))
    bits = {name: min(len(wire.nets) for wire in wires) for name, wires in wiring.inputs.items()}
    if len({len(wiring.inputs["pixel"]), len(wiring.outputs["pixel"])}) > 1:
        raise InputError("a proof needs as many pixels a clock out as in")
    good_in_gain = _good_in_gain(claim, datapath, ports) and bits.get("gain") == 16
    size = claim.size or (USUAL_SIZE if uses_size(datapath) else None)
    height, width = (min(1 << bits.get(name, 64), MAX_SIDE) for name in PLACES)
    driven |= {"good"} if good_in_gain else set()
    reference = Reference(
        datapath, size or (width, height), driven, read, bool(size), claim.assumed
    )
    formats = reference.formats()
    for name in formats.keys() & wiring.inputs.keys():
        for wire in wiring.inputs[name]:
            wire.check_holds(name, formats[name])
    for wire in wiring.outputs["pixel"]:
        wire.check_holds("the output", datapath.out)
    return Bench(logic, wiring, reference, good_in_gain)


def _good_in_gain(claim: Claim, datapath: DataPath, ports: PortMap) -> bool:
    gain = datapath.tables.get("gain")
    flagged = "bad" in datapath.tables and claim.profile.bad_pixels != "keep"
    return bool(gain and flagged and ports.has_spare_gain_bit(gain.format))


def _decide(claim: Claim, bench: Bench, ports: PortMap, folder: Path) -> Outcome:
    logic = bench.logic
    if not logic.solve(*(pixel.allowed for pixel in bench.any_beat().lanes)):
        rules = [f"line {check.line} of {claim.method}" for check in bench.reference.checks]
        rules += [f"--assume '{condition}'" for condition in claim.assumed]
        raise InputError(
            f"no input meets the assumptions, so there is nothing to prove: see {', '.join(rules)}"
        )
    search = Search(bench, ports)
    if fault := search.first_fault():
        return refute(claim, search, fault, folder)
    if search.valid_too_early():
        return refute_early_valid(claim, search, folder)
    stated = list(assumptions(search, ports, claim.assumed, bool(claim.design.vhdl)))
    proof = Outcome("proof", "", search.latencies, stated, left_out(bench, ports))
    return cross_check(claim, search, proof, folder)
