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
    printed = (tmp_path / "log").read_text()
    assert done.returncode == 0, printed[-3000:]
    if guide == "validate-port":
        assert_the_readme_shows_this_run(printed, tmp_path / "work")


def assert_the_readme_shows_this_run(printed, folder):
    readme = (DOCS.parent / "README.md").read_text("utf-8")
    assert (folder / "nuc.dp").read_text() in readme
    shown = re.search(r"^```console\n(.*?)^```", readme, re.S | re.M)[1]
    # The counts follow the search, which may grow stronger. Bash echoes a command after a +.
    lines = re.sub(r"\d+", "N", shown).replace("$ ", "+ ").splitlines()
    assert set(lines) - set(re.sub(r"\d+", "N", printed).splitlines()) == {"  ..."}


def test_every_link_in_the_manual_leads_somewhere():
    pages = [DOCS.parent / "README.md", *DOCS.glob("*.md")]
    links = {
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    }
    assert [link for link in links if not link.exists()] == []
    assert set(pages[1:]) <= {link.resolve() for link in links}
