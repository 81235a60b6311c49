"""A user's design on a vector set: from the port map and the sources to the verdict."""

import json
import pickle
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, OperationFailed, warn
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.inputs import input_streams
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict, judge
from hw_model.harness.capture import captured
from hw_model.harness.cosim import unfinished
from hw_model.harness.job import JOB, OUTCOME, Job, Outcome
from hw_model.harness.port_map import MARKS, PortMap, read_port_map
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import build, choose_simulator, is_installed

_PATIENCE = 5000
_SLOWEST_CLOCKS_A_SECOND = 100
_COMPLAINT = re.compile(r"^ERROR: .*|^.*\((?:assertion|report) error\).*", re.M)


def cosim_design(
    vectors: VectorSet,
    design: Design,
    ports: Path,
    sim: str | None = None,
    *,
    seed: int = 0,
    stalls: bool = True,
    waves: Path | None = None,
    timeout: float | None = None,
) -> Verdict:
    """Simulate `design`, wired as the file `ports` says. `timeout` is in seconds."""
    job = _job(vectors, design.top, ports, seed, stalls)
    if sim is None and not design.is_vhdl and is_installed("icarus"):
        sim = "icarus"  # which shows X and Z
    sim = choose_simulator(sim, design.is_vhdl)
    plusargs = []
    if sim == "verilator":
        warn("verilator has no X or Z: unreset registers start from random bits instead")
        plusargs = ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (1 << 30) + 1}"]
    mapped = {name: _hdl_text(value, design) for name, value in job.ports.parameters.items()}
    design = replace(design, parameters=mapped | dict(design.parameters))
    clocks = int(np.prod(vectors.shape)) + job.patience + job.linger
    timeout = timeout or 60 + clocks // _SLOWEST_CLOCKS_A_SECOND

    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        folder = Path(scratch)
        simulation = build(design, folder, sim, "cocotb", waves)
        (folder / JOB).write_bytes(pickle.dumps(job))
        try:
            log = simulation.run_cocotb("hw_model.harness.bench", plusargs, timeout=timeout)
            faults = [f"the design says: {line}" for line in _COMPLAINT.findall(log)[:1]]
        except OperationFailed as error:
            if generic := re.search(r"cannot find in top entity generic ('.*')", str(error)):
                raise InputError(f"{design.top} has no generic {generic[1]}") from None
            faults = [unfinished(error)]
        outcome = _read_outcome(folder / OUTCOME)

    if outcome.refusal:
        raise InputError(f"{ports}: {outcome.refusal}")
    facts = {"top": design.top, "sim": sim, "protocol": job.ports.protocol}
    return _verdict(vectors, job.ports, outcome, faults, facts)


def _verdict(
    vectors: VectorSet, ports: PortMap, outcome: Outcome, faults: list[str], facts: dict[str, Any]
) -> Verdict:
    if not outcome.finished:
        faults = faults or ["the simulation ended before the bench did"]
        return judge(vectors, Dump.of([]), faults=faults, facts=facts)
    streams, wrong_marks, latency = captured(vectors, ports, outcome)
    facts = facts | {"latency": latency, "clocks": outcome.clocks}
    if outcome.good_in_gain:
        facts["gain"] = "with good in bit 15"
    faults = faults + outcome.faults + wrong_marks
    verdict = judge(vectors, streams.pop("pixel"), streams, faults, facts)
    if verdict.equal or not outcome.undriven:
        return verdict
    text = f"nothing drives {', '.join(outcome.undriven[:8])}; give each input in [inputs] or [tie]"
    return replace(verdict, causes=[Cause("undriven", text), *verdict.causes])


def _read_outcome(path: Path) -> Outcome:
    try:
        return Outcome(**json.loads(path.read_text()))
    except (OSError, ValueError):
        return Outcome()


def _hdl_text(value: int | bool | str, design: Design) -> str:
    if isinstance(value, bool):
        return str(value).lower() if design.is_vhdl else str(int(value))
    return json.dumps(value) if isinstance(value, str) and not design.is_vhdl else str(value)


def _job(vectors: VectorSet, top: str, path: Path, seed: int, stalls: bool) -> Job:
    offered, profile = input_streams(vectors), vectors.profile
    states = [tap for tap in vectors.taps if tap not in offered]
    ports = read_port_map(path, [*offered, *states], ["pixel", *MARKS, *vectors.taps])
    flagged = {"bad", "good"} & {*ports.driven}
    openirv = (profile.gain_bits, profile.gain_frac, profile.bad_pixels) == (15, 14, "zero")
    good_in_gain = openirv and "good" in offered and not flagged
    streams = {name: offered[name] for name in ports.driven if name in offered}
    streams |= {name: _state(vectors, ports, name) for name in ports.driven if name in states}
    if good_in_gain:
        streams["good"] = offered["good"]
    signed = [tap for tap in states if vectors.streams[tap].format.signed]
    reach = 4 * vectors.width + 256 if ports.protocol == "pipeline" else 4 * vectors.width + 1024
    return Job(
        top,
        ports,
        {name: words.ravel().tolist() for name, words in streams.items()},
        [*signed, "offset"],
        vectors.width,
        vectors.height,
        vectors.frames,
        profile.bits,
        linger=reach + (ports.latency or 0),
        patience=_PATIENCE + 8 * vectors.width if ports.patience is None else ports.patience,
        seed=seed,
        stalls=stalls,
        good_in_gain=good_in_gain,
    )


def _state(vectors: VectorSet, ports: PortMap, tap: str) -> Array:
    """What a memory outside the design would hold: the tap of the frame before."""
    if tap not in ports.outputs:
        raise InputError(
            f"{ports.path}: [inputs] has the state '{tap}', so [outputs] must have it too; "
            "else what the design writes back would go unchecked"
        )
    words = vectors.words(tap)
    return np.concatenate([np.zeros_like(words[:1]), words[:-1]])
