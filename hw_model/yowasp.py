"""Yosys and nextpnr, as the YoWASP packages ship them."""

import os
import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from fpnuc.errors import require, warn
from hw_model.simulators.tooling import run_tool


def run_yowasp(
    tool: str,
    arguments: list[str],
    folder: Path,
    command: str,
    env: Mapping[str, str] | None = None,
) -> tuple[int, str]:
    """The exit code and the log. `command` is the one of ours that needs it, and names its extra.

    The tool runs in a sandbox, and sees paths relative to `folder`.
    """
    package = f"yowasp_{tool}"
    require(package, command, f"fpnuc {command}")
    usual = import_module("platformdirs").user_cache_dir("YoWASP", appauthor=False)
    if not (Path(os.environ.get("YOWASP_CACHE_DIR", usual)) / package).exists():
        warn(f"{tool} compiles itself on its first use, which may take some minutes")
    program = f"import sys, {package}; sys.exit({package}.run_{tool}(sys.argv[1:]))"
    # -P, since `folder` may be the user's, and hold modules of any name.
    return run_tool([sys.executable, "-P", "-c", program, *arguments], folder, env)
