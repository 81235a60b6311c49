"""The walk-throughs' commands, run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.flow.needs import need_simulators

DOCS = Path(__file__).parent.parent.parent / "docs"


@pytest.mark.parametrize("guide", ["validate-port", "make-vectors", "update-camera"])
def test_the_guide_runs(guide, tmp_path):
    script = "".join(
        re.findall(
            r"^```sh\n(.*?)^```", (DOCS / f"guide-{guide}.md").read_text("utf-8"), re.S | re.M
        )
    )
    assert script.count("fpnuc ") >= 3
    need_simulators(script)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with (tmp_path / "log").open("w") as log:
        (tmp_path / "work").mkdir()
        done = subprocess.run(
            ["bash", "-ex", "-c", script],
            cwd=tmp_path / "work",
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            timeout=900,
        )
    assert done.returncode == 0, (tmp_path / "log").read_text()[-3000:]


def test_every_link_in_the_manual_leads_somewhere():
    pages = [DOCS.parent / "README.md", *DOCS.glob("*.md")]
    links = {
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    }
    assert [link for link in links if not link.exists()] == []
    assert set(pages[1:]) <= {link.resolve() for link in links}
