"""The first cases of `python -m tools.fuzz`."""

import pytest

from tools.fuzz import run
from tools.fuzz.targets import TARGETS, Target


@pytest.mark.parametrize("parser", TARGETS)
def test_spoilt_files_are_read_or_refused_cleanly(parser, tmp_path):
    tally = run.fuzz(parser, range(250), tmp_path)
    assert tally.findings == []
    assert tally.read > 0
    assert tally.refused > 0 or parser in ("records", "smp")  # which give None instead


def test_a_crash_and_a_hang_are_found(tmp_path, monkeypatch):
    def parse(path):
        while len(data := path.read_bytes()) > 1000:
            pass
        return int(data)

    monkeypatch.setattr(run, "CPU_SECONDS", 0.2)
    monkeypatch.setitem(TARGETS, "frail", Target(lambda _: {"a": b"12"}, parse))
    faults = {f.fault.split()[0] for f in run.fuzz("frail", range(40), tmp_path).findings}
    assert faults == {"ValueError", "TooSlow"}
