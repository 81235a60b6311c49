"""A board serves SMP before it has mounted its storage, and calls every file "not found"."""

import itertools
from dataclasses import replace

import pytest

from firmware_bridge.records import SLOT_FILES, Needs
from firmware_bridge.virtual.server import OLD_FIRMWARE, Firmware
from fpnuc import InputError, OperationFailed
from tests.board.rig import NEW, OLD, OLDER, Rig
from tests.tables.made import realistic

WIDE = realistic(0, 20, 12).to_bytes()
EARLY = [*range(1, 16), 60, 150, 400]
FIRMWARES = pytest.mark.parametrize("firmware", [Firmware(), OLD_FIRMWARE], ids=["new", "old"])


@FIRMWARES
def test_an_early_upload_checks_the_fit_and_keeps_the_active_slot(firmware):
    for count in EARLY:
        rig = Rig(OLD, needs=Needs(16, 12), firmware=replace(firmware, unmounted=count))
        with pytest.raises(InputError, match="does not fit"):
            rig.host().upload(WIDE)
        assert SLOT_FILES[1] not in rig.flash.files
        rig.restart()
        assert rig.host().upload(NEW).state.on_trial
        assert [rig.flash.files[name] for name in SLOT_FILES] == [OLD, NEW]


@FIRMWARES
def test_an_early_upload_to_a_stock_board_keeps_the_recorded_slot(firmware):
    for count in EARLY:
        rig = Rig(OLD, OLDER, OLD, needs=None, firmware=replace(firmware, unmounted=count))
        rig.host().upload(NEW)
        assert [rig.flash.files[name] for name in SLOT_FILES] == [OLD, NEW]


def test_storage_that_is_away_at_any_request_costs_no_table():
    files = Rig(OLDER, OLD).flash.files
    for victim in itertools.count():
        rig = Rig(files=files)
        count, write = itertools.count(), rig.link.write

        def unmounting(data, count=count, write=write, rig=rig, victim=victim):
            if next(count) == victim and rig.board._server:
                rig.board._server._unmounted = 1 + victim % 12
            write(data)

        rig.link.write = unmounting
        rig.host().upload(NEW)
        assert [rig.flash.files[name] for name in SLOT_FILES] == [NEW, OLD]
        assert rig.running == NEW
        if next(count) <= victim:
            break
    assert victim > 15


def test_storage_that_never_comes_is_named():
    rig = Rig(OLD, firmware=Firmware(unmounted=10**9))
    with pytest.raises(OperationFailed, match="storage mounted"):
        rig.host().upload(NEW)
    assert rig.flash.writes == 0


@pytest.mark.parametrize("table", [NEW, WIDE], ids=["fits", "unfit"])
def test_a_factory_table_is_kept_while_the_loader_has_yet_to_run(table):
    def loader_runs(done, total):
        if rig.board.needs is None:
            rig.board.needs = Needs(16, 12)
            rig.restart()

    rig = Rig(needs=None, files={SLOT_FILES[0]: OLD})
    if table == NEW:
        assert rig.host().upload(table, progress=loader_runs).state.on_trial
    else:
        with pytest.raises(InputError, match="does not fit"):
            rig.host().upload(table, progress=loader_runs)
    rig.restart()
    assert rig.running == OLD


def test_a_slot_that_has_become_active_is_not_overwritten():
    def falls_back(name, data):
        rig.flash.files[SLOT_FILES[1]] = b"rotted"
        rig.restart()
        return 0

    rig = Rig(OLDER, OLD)
    host = rig.host()
    host.files.resume_point = falls_back
    with pytest.raises(OperationFailed, match="now runs slot A"):
        host.upload(NEW)
    assert rig.running == OLDER
