import os
import shutil

import pytest

PROGRAMS = {"icarus": "iverilog", "iverilog": "iverilog", "ghdl": "ghdl", ".vhd": "ghdl"}


def need_simulators(script):
    """Skip without a simulator that the script names; in CI, fail."""
    for word, program in PROGRAMS.items():
        if word in script and not shutil.which(program):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
