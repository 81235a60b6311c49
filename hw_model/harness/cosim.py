"""A design on a vector set: from the port map and the sources to the verdict."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError, warn
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict
from hw_model.harness.choice import four_state_simulator, is_large, simulators_for, uses_cocotb
from hw_model.harness.core_setup import core_design, core_map, core_ports, with_every_tap
from hw_model.harness.cures import Cures
from hw_model.harness.generate import Harness, make_harness, read_map_for
from hw_model.harness.session import Run, Scratch, Session
from hw_model.harness.trial import Options, Trial
from hw_model.simulators.design import Design
from hw_model.simulators.netlist import as_verilog
from hw_model.simulators.ports import list_ports
from hw_model.simulators.simulation import is_installed
from hw_model.simulators.tooling import BuildError
from hw_model.simulators.vhdl import entities

SHORT_RUN_PIXELS, SHORT_RUN_LINES = 4096, 4


@dataclass(frozen=True)
class Job:
    harness: Harness
    design: Design
    name: str
    place: Path | None = None  # where a user's design runs, and so finds its files


def core_job(vectors: VectorSet, **kind: bool) -> Job:
    """The reference core of the set's method. `kind` is as for `make_harness`."""
    design, ports = core_design(vectors), core_ports(vectors)
    harness = make_harness(vectors, core_map(vectors), design.top, ports, instead=None, **kind)
    return Job(with_every_tap(harness), design, f"fpnuc_{vectors.method}")


def design_job(vectors: VectorSet, design: Design, map_file: Path, **kind: bool) -> Job:
    port_map = read_map_for(vectors, map_file)
    design.check_sources()
    mapped = port_map.parameter_texts(vhdl=design.top.lower() in entities(design.vhdl))
    design = replace(design, parameters=mapped | dict(design.parameters))
    ports = list_ports(design, inner=True)
    harness = make_harness(vectors, port_map, design.top, ports, instead=None, **kind)
    return Job(harness, design, design.top, Path.cwd())


def cosim(job: Job, options: Options) -> Verdict:
    """Simulate the job's design, and judge its output and each tap that the map names."""
    vectors, large = job.harness.vectors, is_large(job.harness.vectors)
    options.leniency.ignored(vectors)  # refuses what the set cannot do, before the build
    sims = simulators_for(job.design, options.sim, large)
    short_sim = four_state_simulator(job.design)
    with ThreadPoolExecutor(1) as beside:
        wanted = sims[0] == "verilator" and options.sim is None and is_installed(short_sim)
        short = beside.submit(_short_run, job, short_sim, options) if wanted else None
        trial = first_that_builds(job, sims, options)
        run = trial.main_run()
        unknowns, problems = "X and Z", list[str]()
        if trial.session.sim == "verilator":
            unknowns, problems = short.result() if short else ("", [])
            if not unknowns:
                warn("verilator has no X or Z: unreset registers start from random bits instead")
    facts = _facts(job, trial, run, unknowns)
    verdict = trial.judged(run, facts=facts)
    if verdict.passed:
        return replace(verdict, faults=[f"on {short_sim}, {text}" for text in problems])
    if trial.session.sim != short_sim == "ghdl" and options.sim is None and not problems:
        return _on_the_source(job, options, verdict) or _explained(trial, run, verdict)
    return _explained(trial, run, verdict)


def cosim_design(vectors: VectorSet, design: Design, map_file: Path) -> Verdict:
    return cosim(design_job(vectors, design, map_file), Options())


def _trial(job: Job, sim: str, options: Options, pixels: int | None = None) -> Trial:
    """With `pixels`, it is for a short run beside the main one."""
    design, large, netlists = job.design, is_large(job.harness.vectors), Scratch()
    if design.vhdl and sim != "ghdl":
        design = as_verilog(design, netlists.path)
    session = Session(
        job.harness,
        design,
        sim,
        cocotb=not pixels and uses_cocotb(options.bench, sim, large),
        fast=large,
        waves=None if pixels else options.waves,
        timeout=options.timeout,
        place=job.place,
    )
    return Trial(session, options, pixels)


def first_that_builds(job: Job, sims: list[str], options: Options) -> Trial:
    try:
        return _trial(job, sims[0], options)
    except BuildError as error:
        if len(sims) == 1:
            raise
        try:
            trial = _trial(job, sims[1], options)
        except InputError:
            raise error from None
        warn(f"{sims[1]} is used, since {' '.join(str(error).splitlines()[:2])}")
        return trial


def _short_run(job: Job, sim: str, options: Options, least: int = 0) -> tuple[str, list[str]]:
    """The start of the set on a simulator with X and Z: what it covers, and what is wrong."""
    vectors = job.harness.vectors
    lines = max(-(-max(SHORT_RUN_PIXELS, least) // vectors.width), SHORT_RUN_LINES)
    pixels = min(lines, vectors.frames * vectors.height) * vectors.width
    try:
        problems = _trial(job, sim, options, pixels).start_problems(pixels)
    except InputError:
        return "", []
    return f"X and Z in the first {pixels} pixels, on {sim}", problems


def _on_the_source(job: Job, options: Options, verdict: Verdict) -> Verdict | None:
    """A fault of VHDL's netlist may be the synthesis's. If so, GHDL runs the VHDL itself."""
    first = verdict.first_stage.first_index if verdict.first_stage else 0
    covered, problems = _short_run(job, "ghdl", options, first + 1)
    if problems or not covered:
        return None
    warn("GHDL's netlist does not do what the VHDL does, so the whole set runs on ghdl")
    return cosim(job, replace(options, sim="ghdl"))


def _facts(job: Job, trial: Trial, run: Run, unknowns: str) -> dict[str, Any]:
    session, ports = trial.session, job.harness.ports
    facts: dict[str, Any] = {"top": job.name, "sim": session.sim}
    if job.design.vhdl and session.sim != "ghdl":
        facts["vhdl"] = "as GHDL's netlist"
    facts |= {"bench": "cocotb" if session.cocotb else "file", "protocol": ports.protocol}
    if not run.finished:
        return facts
    facts |= {"latency": run.latency, "clocks": run.clocks, **job.harness.facts}
    if 0 < run.kept < trial.knobs()["TOTAL"]:
        facts["stopped"] = "after the first wrong frame"
    stalled = trial.options.stalls and ports.protocol in ("valid", "axis")
    marked = any(part.module == "mark" for part in job.harness.circuit.parts)
    checks = {
        "values": True,
        "handshake": "valid" in ports.outputs,
        "marks": marked,
        "gaps": stalled,
        "backpressure": stalled and ports.protocol == "axis",
        unknowns or "not X or Z": True,
    }
    return facts | {"checks": "; ".join(name for name, made in checks.items() if made)}


def _explained(trial: Trial, run: Run, verdict: Verdict) -> Verdict:
    undriven = trial.harness.undriven
    cures = Cures(trial, verdict) if verdict.first_stage and not run.complaints else None
    if cures and (blanking := cures.blanking()):
        verdict = replace(verdict, causes=[blanking])
    else:
        verdict = trial.judged(run, diagnose=True, facts=verdict.facts)
        verdict = cures.with_calm(verdict) if cures else verdict
    if not undriven:
        return verdict
    text = f"nothing drives {', '.join(undriven)}; give each input in [inputs] or [tie]"
    return replace(verdict, causes=[Cause("undriven", text), *verdict.causes])
