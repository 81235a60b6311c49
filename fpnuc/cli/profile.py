"""`fpnuc profile`."""

from pathlib import Path

import click

from fpnuc.cli.options import PATH, ProfileChoice, emit, json_option, method_option, profile_options
from fpnuc.methods import is_datapath


@click.command()
@method_option("adaptive")
@click.option("-o", "--output", type=PATH, metavar="FILE.toml", help="Save the profile.")
@profile_options
@json_option
def profile(method: str | None, output: Path | None, choice: ProfileChoice, as_json: bool) -> None:
    """Show or save a method's profile: every key, its value and its meaning."""
    from fpnuc.files.atomic import check_outputs

    method = choice.method(method, "adaptive")
    chosen = choice.resolve(method)
    check_outputs([output], [choice.source, method if is_datapath(method) else None])
    if output:
        chosen.save(output, method)
    text = f"wrote {output}" if output else chosen.to_toml(method).rstrip()
    emit(as_json, {"method": method, "profile": chosen.to_dict()}, text)
