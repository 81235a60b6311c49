"""The solver's findings, played in a simulator that shares no code with it."""

import math
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.methods import create, is_datapath
from fpnuc.table import Table
from fpnuc.vectors.make import make_set
from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.cosim import cosim, design_job
from hw_model.harness.trial import Options
from hw_model.proof.claim import USUAL_SIZE, Claim, Outcome
from hw_model.proof.counterexample import Counterexample, Layout, any_pixel, playable, read_fault
from hw_model.proof.logic import OutOfTime
from hw_model.proof.search import Fault, Search
from hw_model.simulators.simulation import is_installed

_MOST_PIXELS = 4096  # in a frame of the cross-check
_READ_OTHERWISE = "an X, a sensitivity list, or code that only synthesis or only simulation reads"


def refute(claim: Claim, search: Search, fault: Fault, folder: Path) -> Outcome:
    """A counterexample, if a simulation shows the fault."""
    reference, what = search.bench.reference, f"wrong at a latency of {fault.latency}"
    why = _unconfirmed(search)
    try:
        for example in playable(search, fault):
            if _fails(claim, search, example, folder):
                reason, shown = f"the output's {fault.name} is {what}", example.summary(reference)
                return Outcome("counterexample", reason, example=shown, folder=folder)
    except OutOfTime:
        why = "the time ran out before a vector set that shows it was found"
    except InputError as error:
        why = f"cosim cannot confirm it: {error}"
    reason = f"the output's {fault.name} may be {what}, but {why}"
    return Outcome("undecided", reason, example=read_fault(search, fault).summary(reference))


def refute_early_valid(claim: Claim, search: Search, folder: Path) -> Outcome:
    what = "high before the first pixel can be out"
    with suppress(InputError):
        if _fails(claim, search, any_pixel(search), folder):
            return Outcome("counterexample", f"the output's valid is {what}", folder=folder)
    return Outcome("undecided", f"the output's valid may be {what}; reset it, and all before it")


def cross_check(claim: Claim, search: Search, proof: Outcome, folder: Path) -> Outcome:
    """Synthesis and simulation can read one text differently. Then the proof must not stand."""
    quick = is_installed("ghdl" if claim.design.vhdl else "icarus")
    # An output that does not also come in may be counted out, and so needs the real size.
    counted = {*proof.left_out} - search.bench.reference.driven
    if not (search.bench.reference.needs_size or counted):
        claim = replace(claim, size=None)
    if quick and (math.prod(claim.size) <= _MOST_PIXELS if claim.size else not counted):
        with suppress(InputError, OutOfTime):
            fails = _fails(claim, search, any_pixel(search), folder, tries=1)
            if fails:
                also = "".join(f"{name}, " for name in proof.left_out)
                reason = f"the synthesised logic is right, but cosim fails: look at {also}"
                return Outcome("counterexample", reason + _READ_OTHERWISE, folder=folder)
            return replace(proof, simulated=fails is not None)
    return proof


def _unconfirmed(search: Search) -> str:
    why = "no run from the reset was found that shows it"
    if names := search.memory_of_the_past():
        return (
            f"{why}. The design has state of its own, which a proof takes to be anything: {names}"
        )
    if search.bench.reference.states:
        return f"{why}. If the state never has such a value, say so with --assume"
    return f"{why}. Look for {_READ_OTHERWISE}"


def _fails(
    claim: Claim, search: Search, example: Counterexample, folder: Path, tries: int = 2
) -> bool | None:
    """Whether `cosim` fails on a set with the example in it, which is then saved in `folder`.

    None if the data path takes no such set.
    """
    layout, fails = Layout(search.bench, example, claim.size or USUAL_SIZE), None
    for planes in islice(layout.planes(), tries):
        with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
            vectors = _save(claim, layout, planes, Path(scratch) / "set")
            job = design_job(vectors, claim.design, claim.ports)
            fails = not cosim(job, Options(bench="file", explain=False)).passed
        if fails:
            _save(claim, layout, planes, folder)
            break
    return fails


def _save(claim: Claim, layout: Layout, planes: Mapping[str, Array], folder: Path) -> VectorSet:
    streams = layout.reference.streams
    words = {name: plane[0] for name, plane in planes.items() if name not in streams}
    tables: dict[str, Any] = {"words": words}
    if not is_datapath(claim.method):
        tables = {"table": Table(words["gain"], words["offset"], words["bad"] > 0, claim.profile)}
    model = create(
        claim.method, width=layout.width, height=layout.height, profile=claim.profile, **tables
    )
    frames = ({name: planes[name][frame] for name in streams} for frame in range(layout.frames))
    return make_set(folder, model, frames)
