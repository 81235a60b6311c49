"""Results as JUnit XML, for CI servers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from fpnuc.files.atomic import write_bytes


@dataclass(frozen=True)
class Case:
    name: str
    seconds: float
    outcome: str  # pass, failure or error
    text: str


def _legal(text: str) -> str:
    """XML cannot hold control characters, nor the bytes of a name that is not Unicode."""
    return re.sub("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)


def write_junit(path: Path, cases: Sequence[Case]) -> None:
    outcomes = [case.outcome for case in cases]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="fpnuc cosim",
        tests=str(len(cases)),
        failures=str(outcomes.count("failure")),
        errors=str(outcomes.count("error")),
        time=f"{sum(case.seconds for case in cases):.3f}",
    )
    for case in cases:
        names = {"classname": "cosim", "name": _legal(case.name), "time": f"{case.seconds:.3f}"}
        element, text = ElementTree.SubElement(suite, "testcase", names), _legal(case.text)
        if case.outcome == "pass":
            ElementTree.SubElement(element, "system-out").text = text
        else:
            message = text.partition("\n")[0]
            ElementTree.SubElement(element, case.outcome, message=message).text = text
    ElementTree.indent(root)
    write_bytes(path, ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")
