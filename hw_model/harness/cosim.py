"""A design on a vector set: from the port map and the sources to the verdict."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError, warn
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict
from hw_model.cores import find_core
from hw_model.harness.choice import four_state_simulator, is_large, simulators_for, uses_cocotb
from hw_model.harness.core_setup import core_design, core_map, core_ports, with_every_tap
from hw_model.harness.cures import Cures
from hw_model.harness.generate import Harness, make_harness, read_map_for
from hw_model.harness.session import Run, Scratch, Session
from hw_model.harness.trial import Options, Trial
from hw_model.simulators.design import Design
from hw_model.simulators.netlist import as_verilog
from hw_model.simulators.ports import list_ports
from hw_model.simulators.tooling import BuildError
from hw_model.simulators.vhdl import entities

SHORT_RUN_PIXELS, SHORT_RUN_LINES = 4096, 4
CORE_WEIGHT, SOLVER_WEIGHT = 8, 32
MOST_GHDL_PIXELS = 1_000_000  # that are worth its time, to confirm a fault of the netlist


@dataclass(frozen=True)
class Job:
    harness: Harness
    design: Design
    name: str
    place: Path | None = None  # where a user's design runs, and so finds its files
    weight: int = 1  # about how many times longer a pixel takes on Icarus than in a small design


def core_job(vectors: VectorSet, **kind: bool) -> Job:
    """The reference core of the set's method. `kind` is as for `make_harness`."""
    design, ports = core_design(vectors), core_ports(vectors)
    harness = make_harness(vectors, core_map(vectors), design.top, ports, instead=None, **kind)
    weight = SOLVER_WEIGHT if find_core(vectors.method).harness else CORE_WEIGHT
    return Job(with_every_tap(harness), design, f"fpnuc_{vectors.method}", weight=weight)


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
    options.leniency.ignored(
        job.harness.vectors
    )  # refuses what the set cannot do, before the build
    trial = first_that_builds(job, options)
    run, unknowns, problems = _run_with_unknowns(job, trial)
    verdict = trial.judged(run, facts=_facts(job, trial, run, unknowns))
    if verdict.passed:
        return replace(verdict, faults=problems)
    if not problems and _is_the_netlists_fault(job, trial, verdict):
        warn("GHDL's netlist does not do what the VHDL does, so the whole set runs on ghdl")
        return cosim(job, replace(options, sim="ghdl"))
    verdict = _explained(trial, run, verdict) if options.explain else verdict
    of_unknowns = [text for text in problems if text.endswith("got x") or "X or Z" in text]
    return replace(verdict, faults=[*verdict.faults, *of_unknowns])


def _session(job: Job, sim: str, options: Options) -> Session:
    design, large, netlists = job.design, is_large(job.harness.vectors), Scratch()
    return Session(
        job.harness,
        as_verilog(design, netlists.path) if design.vhdl and sim != "ghdl" else design,
        sim,
        cocotb=uses_cocotb(options.bench, sim, large),
        fast=large,
        waves=options.waves,
        timeout=options.timeout,
        place=job.place,
    )


def first_that_builds(job: Job, options: Options) -> Trial:
    large = is_large(job.harness.vectors, job.weight)
    best, *others = simulators_for(job.design, options.sim, large)
    try:
        return Trial(_session(job, best, options), options)
    except BuildError as error:
        if not others:
            raise
        try:
            session = _session(job, others[0], options)
        except InputError:
            raise error from None
        warn(f"{others[0]} is used, since {' '.join(str(error).splitlines()[:2])}")
        return Trial(session, options)


def _run_with_unknowns(job: Job, trial: Trial) -> tuple[Run, str, list[str]]:
    """The main run; how far X and Z are checked; and what a short run for those finds wrong."""
    if trial.session.sim != "verilator":
        return trial.main_run(), "X and Z", []
    trial.knobs()  # finds the latency, which both runs need
    with ThreadPoolExecutor(1) as beside:
        short = None if trial.options.sim else beside.submit(_short_run, job, trial)
        run = trial.main_run()
        covered, problems = short.result() if short else ("", [])
    if not covered:
        warn("verilator has no X or Z: unreset registers start from random bits instead")
    return run, covered or "not X or Z", problems


def _short_run(job: Job, trial: Trial, least: int = 0) -> tuple[str, list[str]]:
    """The start of the set on a simulator with X and Z: what it covers, and what is wrong."""
    vectors, sim = trial.vectors, four_state_simulator(job.design)
    lines = max(-(-max(SHORT_RUN_PIXELS // job.weight, least) // vectors.width), SHORT_RUN_LINES)
    pixels = min(lines, vectors.frames * vectors.height) * vectors.width
    try:
        session = _session(job, sim, replace(trial.options, bench="file", waves=None))
    except InputError:  # it is not installed, or cannot build this design
        return "", []
    problems = [f"on {sim}, {text}" for text in trial.start_problems(session, pixels)]
    return f"X and Z in the first {pixels} pixels, on {sim}", problems


def _is_the_netlists_fault(job: Job, trial: Trial, verdict: Verdict) -> bool:
    """Whether the VHDL itself is right where its netlist first goes wrong."""
    first = verdict.first_stage.first_index if verdict.first_stage else 0
    if job.design.verilog or trial.session.sim == "ghdl" or trial.options.sim:
        return False
    covered, problems = _short_run(job, trial, first + 1) if first < MOST_GHDL_PIXELS else ("", [])
    return bool(covered) and not problems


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
        unknowns: True,
    }
    return facts | {"checks": "; ".join(name for name, made in checks.items() if made)}


def _explained(trial: Trial, run: Run, verdict: Verdict) -> Verdict:
    undriven = trial.harness.undriven
    cures = Cures(trial, verdict) if verdict.first_stage and not run.complaints else None
    if cures and (blanking := cures.blanking()):
        verdict = replace(verdict, causes=[blanking])
    elif cures:
        verdict = cures.diagnosed(run, verdict)
    else:
        verdict = trial.judged(run, diagnose=True, facts=verdict.facts)
    if not undriven:
        return verdict
    text = f"nothing drives {', '.join(undriven)}; give each input in [inputs] or [tie]"
    return replace(verdict, causes=[Cause("undriven", text), *verdict.causes])
