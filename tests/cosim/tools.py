import os
import shutil
from pathlib import Path

import pytest

import hw_model

EXAMPLES = Path(hw_model.__file__).parent / "examples"
DESIGNS = Path(__file__).parent / "designs"


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def edited(source, folder, *changes):
    """A copy of a file, with each (old, new) replaced."""
    text = source.read_text()
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    (folder / source.name).write_text(text)
    return folder / source.name
