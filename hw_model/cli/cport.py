"""`fpnuc cport`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import (
    PATH,
    ProfileChoice,
    emit,
    json_option,
    method_option,
    parse_size,
    profile_options,
    refuse_datapath,
)
from fpnuc.errors import InputError
from hw_model.cport.port import PORTS
from hw_model.cport.targets import TARGETS, find_target

if TYPE_CHECKING:
    from fpnuc.vectors.vector_set import VectorSet


@click.command()
@click.argument("folders", type=PATH, nargs=-1, metavar="[DIR]...")
@click.option("--target", type=click.Choice(TARGETS), default="host", help="qemu is a Cortex-M3.")
@click.option("--sanitize", is_flag=True, help="Build with the address and UB sanitizers.")
@click.option("--cflag", "flags", multiple=True, metavar="FLAG", help="Passed to the compiler.")
@click.option("--sources", type=PATH, metavar="FOLDER", help="Check your edited copy of the port.")
@click.option("--out", type=PATH, metavar="FOLDER", help="Write the sources and their header.")
@method_option(datapaths=False)
@click.option("--size", metavar="WxH", help="The frame size, for --out without a vector set.")
@profile_options
@json_option
def cport(
    folders: tuple[Path, ...],
    target: str,
    sanitize: bool,
    flags: tuple[str, ...],
    sources: Path | None,
    out: Path | None,
    method: str | None,
    size: str | None,
    choice: ProfileChoice,
    as_json: bool,
) -> None:
    """Check vector sets against the C port, or write the port for a DSP project.

    DIR is a set or a folder of sets. --out takes the block from one set, or else from --method,
    --size and the profile.
    """
    from hw_model.cport.check import check_port
    from hw_model.cport.sources import export

    if sources and out:
        raise InputError("--out writes our port and --sources checks yours: give one of them")
    if not folders:
        if out is None or size is None:
            raise InputError("give a vector set to check, or --out with --method and --size")
        method = choice.method(method)
        refuse_datapath(method, "there is a C port of the built-in blocks only")
        names = export(out, method, choice.resolve(method), *parse_size(size))
        emit(as_json, {"folder": out, "files": names}, f"wrote {len(names)} files to {out}")
        return
    if method or size or choice.source or choice.settings:
        raise InputError("a vector set brings its own method, size and profile: leave them out")
    chosen = find_target(target, sanitize, flags)
    sets, skipped = _find_sets(folders)
    if out and len(sets) > 1:
        raise InputError(f"--out takes the profile of one vector set, and there are {len(sets)}")
    results = [(vectors.folder, check_port(vectors, chosen, sources)) for vectors in sets]
    equal = all(result.equal for _, result in results)
    lines = []
    for folder, result in results:
        passed = f"ok   {folder}: {result.words} words equal on {target}"
        lines.append(passed if result.equal else f"FAIL {folder}: {result.mismatch}")
        lines += [f"     {note}" for note in result.notes]
    lines += [f"skip {vectors.folder}: {vectors.method} has no C port" for vectors in skipped]
    record: dict[str, Any] = {
        "equal": equal,
        "target": target,
        "sets": [{"folder": folder, "equal": r.equal, **vars(r)} for folder, r in results],
        "skipped": [vectors.folder for vectors in skipped],
    }
    if out and equal:
        names = export(out, sets[0].method, sets[0].profile, sets[0].width, sets[0].height)
        record |= {"folder": out, "files": names}
        lines.append(f"wrote {len(names)} files to {out}")
    emit(as_json, record, "\n".join(lines))
    if not equal:
        raise SystemExit(1)


def _find_sets(folders: tuple[Path, ...]) -> "tuple[list[VectorSet], list[VectorSet]]":
    """The sets to check, and those in a folder of sets whose block has no port."""
    from fpnuc.vectors.vector_set import MANIFEST, VectorSet

    sets, skipped = [], []
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder")
        inside = sorted(path for path in folder.iterdir() if path.is_dir())
        paths = [folder] if (folder / MANIFEST).exists() or not inside else inside
        found = [VectorSet.load(path) for path in paths]
        if not any(vectors.method in PORTS for vectors in found):
            raise InputError(
                f"{folder}: {found[0].method} has no C port; these have one: {', '.join(PORTS)}"
            )
        sets += [vectors for vectors in found if vectors.method in PORTS]
        skipped += [vectors for vectors in found if vectors.method not in PORTS]
    return sets, skipped
