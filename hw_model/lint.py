"""`verilator --lint-only -Wall` on a core."""

import tempfile
from pathlib import Path

from fpnuc.profile import Profile
from hw_model.cores.core import RTL, Core, module_files
from hw_model.simulators.verilator import verilator


def lint_core(core: Core, profile: Profile, width: int, height: int) -> None:
    """Any warning is a BuildError."""
    sources = module_files(core.top, [RTL])
    text = next(path for path in sources if path.stem == core.top).read_text(encoding="utf-8")
    options = ["--lint-only", "-Wall", "--top-module", core.top]
    for name, value in core.checked_parameters(profile, width, height).items():
        # On the command line even a bare number has a width, which must be the parameter's.
        options.append(f"-G{name}=64'd{value}" if f"[63:0] {name}" in text else f"-G{name}={value}")
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        verilator(f"{core.top} is not lint-clean", [*options, *sources], Path(scratch))
