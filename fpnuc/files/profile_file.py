"""Profiles as TOML: the built-in ones and the user's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError, nearest
from fpnuc.files.text import read_toml
from fpnuc.settings import Setting

FORMAT = 1
BUILT_IN = Path(__file__).parent.parent / "profiles"


def read_profile(source: str | Path) -> tuple[str | None, dict[str, Any]]:
    """The method that a built-in profile or a file names, if any, and its keys."""
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}
    path = built_in.get(source, Path(source)) if isinstance(source, str) else source
    if not path.exists():
        raise InputError(
            f"{source}: no such file or built-in profile; {nearest(str(source), built_in)}"
        )
    values = read_toml(path)
    if not values:
        raise InputError(f"{source}: the profile is empty")
    version = values.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{source}: profile format {version!r}; this fpnuc reads format {FORMAT}")
    method = values.pop("method", None)
    if method == "":
        raise InputError(f"{source}: method is empty")
    return None if method is None else str(method), values


def profile_text(
    values: Mapping[str, Any], settings: Mapping[str, Setting], method: str | None
) -> str:
    import tomli_w

    head = {"format": FORMAT} | ({"method": method} if method else {})
    lines = (
        f"{tomli_w.dumps({key: value}).strip():32}  # {settings[key].about}\n"
        for key, value in values.items()
    )
    return tomli_w.dumps(head) + "".join(lines)
