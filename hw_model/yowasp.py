"""Yosys and nextpnr, as the YoWASP packages ship them."""

import sys
from pathlib import Path

from fpnuc.errors import require
from hw_model.simulators.tooling import run_tool


def run_yowasp(tool: str, arguments: list[str], folder: Path, command: str) -> tuple[int, str]:
    """The exit code and the log. `command` is the one of ours that needs it, and names its extra.

    The tool runs in a sandbox, and sees paths relative to `folder`.
    """
    package = f"yowasp_{tool}"
    require(package, command, f"fpnuc {command}")
    program = f"import sys, {package}; sys.exit({package}.run_{tool}(sys.argv[1:]))"
    # -P, since `folder` may be the user's, and hold modules of any name.
    return run_tool([sys.executable, "-P", "-c", program, *arguments], folder)
