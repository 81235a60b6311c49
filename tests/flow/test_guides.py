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


def test_every_link_to_a_heading_finds_it():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./-]*)#([^)]+)\)", page.read_text("utf-8")):
            text = (page.parent / (target or page.name)).read_text("utf-8").lower()
            headings = re.findall(r"^#+ (.*)", text, re.M)
            anchors = [re.sub(r"[^\w -]", "", line).replace(" ", "-") for line in headings]
            assert anchor in anchors, f"{page.name}: {target}#{anchor}"


def test_the_readmes_table_lists_every_page():
    table = (DOCS.parent / "README.md").read_text("utf-8").partition("\n## Manual\n")[2]
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in table] == []
