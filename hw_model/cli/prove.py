"""`fpnuc prove`."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fpnuc.cli.options import (
    PATH,
    SECONDS,
    ProfileChoice,
    emit,
    json_option,
    method_option,
    parse_size,
    profile_options,
)
from hw_model.cli.design_options import design_options
from hw_model.simulators.design import Design

if TYPE_CHECKING:
    from hw_model.proof.claim import Claim, Outcome


@click.command()
@method_option()
@design_options
@click.option("--ports", type=PATH, required=True, metavar="MAP.toml", help="Its port map.")
@click.option("--size", metavar="WxH", help="The frame size, if the arithmetic depends on it.")
@click.option(
    "--assume", "assumed", multiple=True, metavar="CONDITION", help="Such as 'gain < 20000'."
)
@click.option(
    "--timeout", type=SECONDS, default=120, show_default=True, metavar="S", help="For the solver."
)
@click.option(
    "-o",
    "--out",
    "--output",
    type=PATH,
    default="counterexample",
    show_default=True,
    metavar="DIR",
    help="Where a counterexample is saved.",
)
@profile_options
@json_option
def prove(
    method: str | None,
    design: Design,
    ports: Path,
    size: str | None,
    assumed: tuple[str, ...],
    timeout: float,
    out: Path,
    choice: ProfileChoice,
    as_json: bool,
) -> None:
    """Prove that your design gives a data path's output for every input.

    It must have a fixed latency, and take its tables and state through ports.

    Exit 0: a proof. Exit 1: a counterexample, saved as a vector set, or undecided.
    """
    from fpnuc.arrays import check_size
    from hw_model.proof import prover
    from hw_model.proof.claim import Claim

    method, sides = choice.method(method), parse_size(size) if size else None
    if sides:
        check_size(*sides, "--size")
    claim = Claim(method, choice.resolve(method), design, ports, sides, assumed)
    outcome = prover.prove(claim, out, timeout)
    record = {"proven": outcome.result == "proof", "top": design.top, "method": method}
    emit(as_json, record | asdict(outcome), describe(claim, outcome))
    if outcome.result != "proof":
        raise SystemExit(1)


def describe(claim: "Claim", outcome: "Outcome") -> str:
    top, took = claim.design.top, f"({outcome.seconds:.1f} s)"
    if outcome.result == "proof":
        times = (f"{name} after {clocks}" for name, clocks in outcome.latencies.items())
        lines = [
            f"PROVEN {top} gives the output of {claim.method} for every input {took}",
            f"outputs, with their latency in clocks: {', '.join(times)}",
            *(f"assumes: {assumption}" for assumption in outcome.assumptions),
        ]
        if outcome.simulated:
            lines.append("a short simulation agrees")
        if outcome.left_out:
            lines.append(f"not covered: {', '.join(outcome.left_out)}; use cosim for that")
        return "\n  ".join(lines)
    word = "FAIL" if outcome.folder else "UNDECIDED"
    lines = [f"{word} {top} against {claim.method} {took}", f"{outcome.result}: {outcome.reason}"]
    if example := outcome.example:
        inputs = ", ".join(f"{name} = {word}" for name, word in example["inputs"].items())
        lines.append(f"with {inputs}: it gives {example['got']}, and should {example['wanted']}")
    if outcome.folder:
        lines += ["saved as a vector set, on which this fails:", _cosim(claim, outcome.folder)]
    return "\n  ".join(lines)


def _cosim(claim: "Claim", folder: Path) -> str:
    design = claim.design
    words = ["fpnuc", "cosim", folder, "--top", design.top, "--source", *design.sources]
    for flag, values in {
        "--ports": [str(claim.ports)],
        "--param": [f"{name}={value}" for name, value in design.parameters.items()],
        "--define": [f"{name}={value}" for name, value in design.defines.items()],
        "--include": list(map(str, design.includes)),
    }.items():
        words += [word for value in values for word in (flag, value)]
    return shlex.join(map(str, words))
