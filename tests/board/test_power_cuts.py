"""Power fails at every write in turn, and again at every write of the recovery.

Every start is the C loader's, with the virtual board's own loader held to it.
"""

import itertools
from unittest import mock

import pytest

from firmware_bridge.records import Cause
from firmware_bridge.smp.message import Command
from firmware_bridge.virtual import board
from firmware_bridge.virtual.flash import PowerCut
from firmware_bridge.virtual.server import Firmware
from fpnuc import OperationFailed
from tests.board.rig import Rig, table_id
from tests.tables.made import realistic

OLDER, OLD, NEW, NEWER = (realistic(seed, 10, 9).to_bytes() for seed in range(4))
TEARS = ("none", "half", "garbage", "all")
EACH_CHUNK = Firmware(buffer_size=300, buffered=False)
AT_CLOSE = Firmware(buffer_size=300)


def update(host):
    host.upload(NEW)
    host.confirm()


def update_for_good(host):
    host.upload(NEW, permanent=True)


def revert(host):
    host.revert()


def run_with_cut(rig, job, write, tear, restart=False):
    """Board and host both die in that write. False if the job ended before it."""
    rig.flash.writes, rig.flash.cut_at, rig.flash.tear = 0, write, tear
    try:
        with mock.patch.object(board, "PowerCut", ()):  # so the board does not catch it
            if restart:
                rig.restart()
            job(rig.host())
    except PowerCut:
        return True
    finally:
        rig.flash.cut_at = None
    return False


def on_trial(firmware):
    rig = Rig(OLD, firmware=firmware)
    rig.host().upload(NEWER)
    return rig


# How the board begins, the job, the tables that it may start with, and the one it must end with.
CASES = {
    "trial": (lambda firmware: Rig(OLDER, OLD, firmware=firmware), update, (OLD, NEW), NEW),
    "permanent": (lambda firmware: Rig(OLD, firmware=firmware), update_for_good, (OLD, NEW), NEW),
    "over a trial": (on_trial, update, (OLD, NEW), NEW),
    "revert": (lambda firmware: Rig(OLD, NEW, firmware=firmware), revert, (OLD, NEW), OLD),
    "revert a trial": (on_trial, revert, (OLD,), OLD),
}


def sweep(case, firmware, tears, reports):
    """Returns how many pairs of cuts were tried."""
    begin, job, allowed, wanted = CASES[case]
    ready = begin(firmware)
    files, running, pairs = dict(ready.flash.files), ready.board.running, 0
    for first in itertools.count(1):
        for tear in tears:
            for second in itertools.count(1):
                rig = Rig(firmware=firmware, files=files)
                rig.flash.files, rig.board.running = dict(files), running  # as if never restarted
                reports.clear()
                if not run_with_cut(rig, job, first, tear):
                    return pairs
                cut_again = run_with_cut(rig, job, second, tear, restart=True)
                if cut_again:
                    rig.restart()
                    job(rig.host())
                assert rig.running == wanted
                rig.restart()
                assert (rig.running, rig.board.running.trial) == (wanted, False)
                assert {report.table for report in reports} <= set(map(table_id, allowed))
                pairs += 1
                if not cut_again:
                    break
    return pairs


@pytest.mark.parametrize("case", CASES)
def test_two_cuts_leave_a_whole_table_and_a_rerun_finishes(case, boards_run_c):
    pairs = sweep(case, EACH_CHUNK, TEARS, boards_run_c)
    print(f"{case}: {pairs} pairs of cuts")
    assert pairs >= 2 * len(TEARS)


def test_the_same_when_files_change_only_at_close(boards_run_c):
    assert sweep("trial", AT_CLOSE, ("none", "garbage"), boards_run_c) > 20


@pytest.mark.parametrize("tear", TEARS)
@pytest.mark.parametrize("missing", [(), (Command.CLOSE, Command.HASH)])
def test_a_board_that_comes_back_by_itself(tear, missing, boards_run_c):
    """The same run goes on. Only a cut in a trial ends it, since the table may be the cause."""
    firmware = Firmware(buffer_size=300, buffered=False, missing=frozenset(missing))
    for write in itertools.count(1):
        rig = Rig(OLD, firmware=firmware, boot=2.0)
        boards_run_c.clear()
        rig.flash.cut_at, rig.flash.tear = write, tear
        try:
            update(rig.host())
        except OperationFailed as error:
            assert "before the trial was confirmed" in str(error)
            assert (rig.running, rig.board.running.cause) == (OLD, Cause.NOT_CONFIRMED)
            update(rig.host())
        assert rig.running == NEW
        reached, rig.flash.cut_at = rig.flash.writes >= write, None
        rig.restart()
        assert rig.running == NEW
        assert {report.table for report in boards_run_c} <= {table_id(OLD), table_id(NEW)}
        if not reached:
            break
    assert write > 7


@pytest.mark.parametrize("tear", TEARS)
def test_a_boards_first_table(tear, boards_run_c):
    for write in itertools.count(1):
        rig = Rig(firmware=EACH_CHUNK)
        if not run_with_cut(rig, update, write, tear):
            break
        rig.restart()
        assert rig.running in (None, NEW)
        update(rig.host())
        rig.restart()
        assert (rig.running, rig.board.running.trial) == (NEW, False)
    assert write > 7
