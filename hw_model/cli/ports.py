"""`fpnuc ports`."""

from dataclasses import asdict
from pathlib import Path

import click

from fpnuc.cli.options import PATH, ProfileChoice, emit, json_option, profile_options
from fpnuc.errors import InputError
from fpnuc.files.atomic import write_text
from hw_model.cli.design_options import design_options
from hw_model.simulators.design import Design


@click.command()
@design_options
@click.option("--method", metavar="M", help="Look for its words: apply, highpass, cs or a FILE.dp.")
@click.option(
    "-o", "--output", "out", type=PATH, metavar="MAP.toml", help="Default: print the map."
)
@profile_options
@json_option
def ports(
    design: Design, method: str | None, out: Path | None, choice: ProfileChoice, as_json: bool
) -> None:
    """Draft a port map from your design's ports. Each guess is marked."""
    from fpnuc.methods import find_method
    from fpnuc.streaming.defined import Defined
    from hw_model.drafting.draft import Draft
    from hw_model.simulators.ports import list_ports

    if out and out.exists():
        raise InputError(f"{out}: exists, and may hold your edits; delete it, or give a new name")
    datapath = None
    if method or choice.source or choice.settings:
        method = choice.method(method, "apply")
        block, profile = find_method(method).load(), choice.resolve(method)
        datapath = block.definition(profile) if issubclass(block, Defined) else None
    found = list_ports(design)
    draft = Draft(design.top, found, datapath)
    text = draft.text()
    guessed = [line.key for _, lines in draft.sections for line in lines if line.guess]
    record = {"map": text, "guessed": guessed, "ports": list(map(asdict, found)), "file": out}
    if out:
        write_text(out, text)
        text = f"wrote {out}; check the {len(guessed)} lines that are marked as guessed"
    emit(as_json, record, text.rstrip("\n"))
