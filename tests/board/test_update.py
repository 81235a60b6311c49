import random
from dataclasses import replace

import pytest

from firmware_bridge.records import (
    RECORD_FILES,
    REPORT_FILE,
    SLOT_FILES,
    Cause,
    Needs,
    Record,
    Stage,
    _seal,
)
from firmware_bridge.smp.client import Client
from firmware_bridge.smp.files import BoardFiles
from firmware_bridge.smp.message import Command
from firmware_bridge.update import Updater
from firmware_bridge.virtual.server import OLD_FIRMWARE, Firmware
from fpnuc import FpnucWarning, InputError, OperationFailed, Profile
from fpnuc.files.table_file import word_formats
from tests.board.rig import NEW, NEWER, OLD, OLDER, Rig, table_id
from tests.tables.made import realistic

CAMERA = Needs(16, 12, word_formats(Profile()), "SN1")


def damage(rig, name):
    data = bytearray(rig.flash.files[name])
    data[len(data) // 2] ^= 1
    rig.flash.files[name] = bytes(data)


def test_a_trial_falls_back_unless_confirmed():
    rig = Rig(OLD)
    assert rig.host().upload(NEW).state.on_trial
    assert rig.running == rig.host().download() == NEW
    rig.restart()
    assert rig.running == rig.host().download() == OLD
    with pytest.raises(OperationFailed, match="restarted before the trial was confirmed"):
        rig.host().confirm()

    assert rig.host().upload(NEW).sent == 0  # the idle slot still has it
    assert not rig.host().confirm().on_trial
    rig.restart()
    assert rig.running == NEW


def test_permanent_skips_the_trial_or_ends_it():
    for before in ([], [NEW]):
        rig = Rig(OLD)
        for table in before:
            rig.host().upload(table)
        assert not rig.host().upload(NEW, permanent=True).state.on_trial
        rig.restart()
        assert rig.running == NEW


def test_an_upload_during_a_trial_keeps_the_confirmed_table():
    rig = Rig(OLD)
    rig.host().upload(NEW)
    rig.host().upload(NEWER)
    assert rig.running == NEWER
    rig.restart()
    assert rig.running == OLD


def test_revert_goes_back_once():
    rig = Rig(OLD, NEW)
    for _ in range(2):
        assert rig.host().revert().cause is Cause.REVERTED
        assert rig.running == OLD
    with pytest.raises(OperationFailed, match="no earlier table"):
        Rig(OLD).host().revert()


def test_revert_never_starts_a_table_that_was_not_the_active_one():
    for firmware in (Firmware(), OLD_FIRMWARE):
        rig = Rig(OLD, NEW, firmware=firmware)
        rig.flash.files[SLOT_FILES[0]] = NEWER  # written by an upload that was then cut
        with pytest.raises(OperationFailed):
            rig.host().revert()
        assert rig.running == NEW


def test_the_active_table_is_not_sent_again():
    rig = Rig(OLD)
    done = rig.host().upload(OLD)
    assert (done.already_active, done.sent, rig.flash.writes) == (True, 0, 0)
    assert rig.link.written < len(OLD)


@pytest.mark.parametrize("trial", [False, True])
def test_a_dry_run_changes_nothing(trial):
    rig = Rig(OLD)
    if trial:
        rig.host().upload(NEWER)
    files, report = dict(rig.flash.files), rig.board.running
    plan = rig.host().upload(NEW, dry_run=True)
    assert (rig.flash.files, rig.board.running) == (files, report)
    done = rig.host().upload(NEW)
    assert (plan.slot, plan.sent) == (done.slot, done.sent) == (1, len(NEW))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (realistic(0, 12, 16, sensor="SN1"), "size is 12x16, not 16x12"),
        (realistic(0, profile=Profile(bits=12), sensor="SN1"), "format is 12-bit pixels"),
        (realistic(0, profile=Profile(gain_frac=13), sensor="SN1"), "U3.13 gain"),
        (realistic(0, sensor="SN2"), "sensor 'SN2', the board has sensor 'SN1'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_before_any_write(table, cause):
    rig = Rig(needs=CAMERA)
    with pytest.raises(InputError, match=cause):
        rig.host().upload(table.to_bytes())
    assert rig.flash.writes == 0


def test_a_table_that_names_no_sensor_is_taken_with_a_warning():
    rig = Rig(needs=CAMERA)
    with pytest.warns(FpnucWarning, match="names no sensor"):
        rig.host().upload(NEW)
    assert rig.running == NEW


def test_a_stock_board_stores_the_table():
    rig = Rig(needs=None)
    for table in (OLD, NEW, NEWER):
        done = rig.host().upload(table)
        assert done.state.report is None
        assert rig.host().download() == table
    assert set(map(rig.flash.files.get, SLOT_FILES)) == {NEW, NEWER}
    assert rig.host().upload(NEWER).already_active
    with pytest.raises(OperationFailed, match="no loader answered"):
        rig.host().confirm()
    assert Rig(files=rig.flash.files).running == NEWER  # once it is given a loader


def test_a_loader_that_is_gone_is_no_success():
    rig = Rig(needs=None, files=Rig(OLD).flash.files)
    with pytest.raises(OperationFailed, match="no loader answered after the reset"):
        rig.host().upload(NEW)


def test_a_board_with_no_reset_command_waits_for_a_restart():
    rig = Rig(OLD, firmware=Firmware(missing=frozenset({Command.RESET})))
    for _ in range(2):
        assert rig.host().upload(NEW).state.awaits_restart
    with pytest.raises(OperationFailed, match="has not started yet"):
        rig.host().confirm()
    assert rig.running == OLD
    rig.restart()
    rig.host().confirm()
    rig.restart()
    assert rig.running == NEW


@pytest.mark.parametrize("table", [OLD, NEW], ids=["same", "other"])
def test_the_last_whole_table_is_kept_when_the_active_one_has_rotted(table):
    rig = Rig(OLDER, OLD)
    damage(rig, SLOT_FILES[1])
    with pytest.raises(OperationFailed, match="damaged"):
        rig.host().download()
    rig.host().upload(table)
    assert (rig.running, rig.flash.files[SLOT_FILES[0]]) == (table, OLDER)


def test_nothing_is_written_when_the_report_is_damaged():
    rig = Rig(OLD)
    damage(rig, REPORT_FILE)
    with pytest.raises(OperationFailed, match="active slot is unknown"):
        rig.host().upload(NEW)
    assert rig.flash.writes == 0


def test_records_from_a_later_release_are_refused():
    rig = Rig(OLD)
    rig.flash.files[RECORD_FILES[1]] = _seal(b"NUCA\x02" + bytes(200))
    with pytest.raises(OperationFailed, match="version 2"):
        rig.host().upload(NEW)


def test_sequence_numbers_wrap(boards_run_c):
    record = Record(2**32 - 2, Stage.CONFIRMED, 0, table_id(OLD))
    rig = Rig(files={SLOT_FILES[0]: OLD, RECORD_FILES[0]: record.pack()})
    rig.host().upload(NEW)
    assert rig.host().confirm().record.sequence == 1
    rig.restart()
    assert rig.running == NEW


def test_full_storage_is_named_and_given_back():
    rig = Rig(OLD, firmware=Firmware(buffer_size=256))
    used = sum(map(len, rig.flash.files.values()))
    rig.flash.capacity = used + 700
    with pytest.raises(OperationFailed, match="storage is full"):
        rig.host().upload(NEW)
    assert len(rig.flash.files[SLOT_FILES[1]]) == 1
    rig.restart()
    assert rig.running == OLD


@pytest.mark.parametrize(
    "firmware", [Firmware(), Firmware(hashes=("crc32",)), OLD_FIRMWARE], ids=["sha", "crc", "none"]
)
def test_storage_that_changes_what_is_written_is_caught(firmware):
    class Faulty(dict):
        def __setitem__(self, name, data):
            stuck = name == SLOT_FILES[1] and len(data) > 600
            super().__setitem__(name, data[:600] + b"?" + data[601:] if stuck else data)

    rig = Rig(OLD, firmware=firmware)
    rig.flash.files = Faulty(rig.flash.files)
    with pytest.raises(OperationFailed, match=r"storage is faulty|times in a row"):
        rig.host().upload(NEW, permanent=True)
    rig.restart()
    assert rig.running == OLD


def test_a_wrong_directory_or_a_missing_file_group_is_named():
    host = Updater(BoardFiles(Client(Rig().link), "/sd"))
    with pytest.raises(OperationFailed, match="is --dir /sd right"):
        host.upload(NEW)
    no_files = frozenset(command for command in Command if command.value[1] == 8)
    with pytest.raises(OperationFailed, match="has no file commands"):
        Rig(firmware=Firmware(missing=no_files)).host().state()


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_commands_agrees_with_a_plain_account(seed):
    rng = random.Random(seed)
    rig = Rig(OLD, firmware=replace(rng.choice([Firmware(), OLD_FIRMWARE]), buffer_size=1024))
    kept, trial = OLD, None
    for _ in range(25):
        step, table = rng.randrange(5), rng.choice([OLDER, OLD, NEW, NEWER])
        if step == 0:
            rig.host().upload(table, permanent=True)
            kept, trial = table, None
        elif step == 1:
            rig.host().upload(table)
            trial = None if table == kept else table
        elif step == 2 and trial:
            rig.host().confirm()
            kept, trial = trial, None
        elif step == 3 and trial:
            rig.host().revert()
            trial = None
        else:
            rig.restart()
            trial = None
        assert (rig.running, rig.host().state().on_trial) == (trial or kept, trial is not None)


def test_storage_with_no_block_to_spare_takes_the_table_in_one_piece():
    """littlefs must copy a file's last block to append to it after a close."""
    rig = Rig(OLD)
    rig.flash.files[SLOT_FILES[1]] = OLDER

    def has_room(name, size):
        return name != SLOT_FILES[1] or min(size, len(rig.flash.files[name])) < 64

    rig.flash.has_room = has_room
    rig.host().upload(NEW)
    assert rig.running == NEW
