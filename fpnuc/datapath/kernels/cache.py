"""Compiled kernels on disk, named by the hash of their text, so that none can be stale."""

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

from fpnuc.files.atomic import write_text


def cache_folder() -> Path:
    if chosen := os.environ.get("FPNUC_CACHE"):
        return Path(chosen)
    usual = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    return Path(usual or Path.home() / ".cache") / "fpnuc"


@cache
def compiled(text: str) -> ModuleType:
    """The module with this text, which `source.Module` wrote. It works without a cache too."""
    made_by = f"{version('numba')} {version('numpy')} {sys.version}"
    name = "fpnuc_kernel_" + hashlib.sha256((made_by + text).encode()).hexdigest()[:32]
    with suppress(OSError, RuntimeError):  # no home, or no room in it
        path = cache_folder() / name / f"{name}.py"
        try:
            # numba keeps the machine code beside this file. What runs is `text`, never the file.
            if not path.is_file():
                path.parent.mkdir(parents=True, exist_ok=True)
                write_text(path, text)
            return _run(text, name, path)
        except Exception:  # a damaged entry fails in many ways, and the next run makes it anew
            shutil.rmtree(path.parent, ignore_errors=True)
    return _run(text, name, None)


def _run(text: str, name: str, path: Path | None) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    vars(module).update(CACHE=path is not None, __file__=str(path))
    exec(compile(text, str(path or name), "exec"), vars(module))
    return module
