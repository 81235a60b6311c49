"""`fpnuc datapath`."""

from pathlib import Path

import click

from fpnuc.cli.options import PATH, ProfileChoice, emit, json_option, profile_options
from fpnuc.errors import InputError
from fpnuc.files.atomic import atomic_folder, check_outputs, write_text
from fpnuc.methods import METHODS, find_method, is_datapath

EXAMPLES = Path(__file__).parent.parent / "datapath" / "examples"


@click.command()
@click.option(
    "--method", metavar="M", help="apply, highpass, cs or defects. Default: the profile's."
)
@click.option("-o", "--output", type=PATH, metavar="FILE.dp", help="Default: print it.")
@click.option("--examples", type=PATH, metavar="DIR", help="Copy the usual variants to DIR.")
@profile_options
@json_option
def datapath(
    method: str | None,
    output: Path | None,
    examples: Path | None,
    choice: ProfileChoice,
    as_json: bool,
) -> None:
    """Write a block's arithmetic as a data path file, to edit until it is your port's."""
    from fpnuc.streaming.defined import Defined

    if examples:
        if method or output:
            raise InputError("--examples takes neither --method nor -o")
        files = sorted(EXAMPLES.glob("*.dp"))
        with atomic_folder(examples) as folder:
            for file in files:
                (folder / file.name).write_bytes(file.read_bytes())
        about = {file.name: file.read_text().partition("\n")[0].lstrip("# ") for file in files}
        emit(as_json, {"examples": about}, "\n".join(f"{n:22}{a}" for n, a in about.items()))
        return
    method = choice.method(method)
    if is_datapath(method):
        raise InputError(f"{method} is a data path already; give --method apply, highpass or cs")
    block = find_method(method).load()
    if not issubclass(block, Defined):
        have = [n for n, m in METHODS.items() if m.bit_true and issubclass(m.load(), Defined)]
        raise InputError(f"{method} is not defined by a data path; {', '.join(have)} are")
    if output and not is_datapath(output):
        raise InputError(f"{output}: end the name with .dp, so that --method knows it")
    check_outputs([output], [choice.source])
    profile = choice.resolve(method)
    if profile.scan != "none" and method != "apply":
        raise InputError("a data path sees whole frames: use scan=none, and frames one line high")
    text = block.definition(profile).text
    if output:
        write_text(output, text)
    shown = f"wrote {output}" if output else text.rstrip()
    emit(as_json, {"method": method, "output": output, "text": text}, shown)
