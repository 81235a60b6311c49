"""A set's own files, and which of them may go when it is made again. None of the user's do."""

import hashlib
from pathlib import Path

from fpnuc.errors import InputError
from fpnuc.files.text import read_json
from fpnuc.vectors.vector_set import DATAPATH, MANIFEST


def file_hash(path: Path) -> str:
    """Without carriage returns in text, which a checkout on Windows may add."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            digest.update(piece if path.suffix == ".bin" else piece.replace(b"\r", b""))
    return digest.hexdigest()


def _listed(folder: Path) -> tuple[set[str], dict[str, str | None]] | None:
    """The names of a set's files, and the hashes of its extras where the manifest has them."""
    try:
        manifest = read_json(folder / MANIFEST)
        extras = {
            str(name): manifest.get("extras_sha256", {}).get(name) for name in manifest["extras"]
        }
        if "datapath" in manifest:
            extras[DATAPATH] = manifest["datapath"]["sha256"]
        return {MANIFEST, *extras, *(f"{name}.hex" for name in manifest["streams"])}, extras
    except (ValueError, KeyError, TypeError, AttributeError):
        return None


def set_files(folder: Path) -> list[Path]:
    """The files of the set in `folder`. Beside a damaged manifest, any but a report may be one."""
    if listed := _listed(folder):
        return [path for path in folder.iterdir() if path.name in listed[0]]
    if not (folder / MANIFEST).is_file() or not (folder / "input.hex").is_file():
        return []
    return [path for path in folder.iterdir() if path.suffix not in (".html", ".xml")]


def templates_to_keep(folder: Path, datapath_hash: str) -> list[Path] | None:
    """The templates of the set in `folder` that may hold the user's work; None if it is no set.

    Any other file that is not the set's own, or has been edited, is an error; but not a data path
    that is edited into the one of the new set.
    """
    if not (listed := _listed(folder)):
        return None
    own, hashes = listed
    paths, kept = sorted(folder.iterdir()), []
    if others := [path.name for path in paths if path.name not in own or not path.is_file()]:
        raise InputError(f"{folder}: holds {others[0]}, which is not the set's; give a new folder")
    for path in (path for path in paths if path.name in hashes):
        template = "template" in path.stem
        if hashes[path.name] is not None:
            edited = file_hash(path) not in (hashes[path.name], datapath_hash)
        else:  # an older manifest; it was written last, and a copy may shuffle the times a little
            edited = template or path.stat().st_mtime > (folder / MANIFEST).stat().st_mtime + 2
        if edited and not template:
            raise InputError(f"{path}: has been edited; move it away, or give a new folder")
        kept += [path] * edited
    return kept
