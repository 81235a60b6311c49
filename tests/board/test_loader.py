"""The C loader, under sanitizers."""

import hashlib
import random
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.records import (
    NO_TABLE,
    RECORD_FILES,
    SLOT_FILES,
    Cause,
    Needs,
    Record,
    Stage,
    _seal,
)
from firmware_bridge.virtual.flash import Flash
from fpnuc import Profile, Table
from fpnuc.files.table_file import word_formats
from tests.board.rig import ANY_TABLE, C_FOLDER, FILES, NEW, OLD, Rig, table_id
from tests.tables.made import mutate, realistic, tables

SAMPLES = Path(__file__).parents[1] / "samples"


@given(tables(), st.data())
def test_it_reads_the_words_that_python_wrote(c_loader, table, data):
    flash = Flash({SLOT_FILES[1]: table.to_bytes()})
    pixels = np.stack([table.gain_words, table.offset_words, table.bad], axis=-1).reshape(-1, 3)
    first = data.draw(st.integers(0, len(pixels) - 1))
    for start in (0, first):
        choice, read = c_loader.run(flash, ANY_TABLE, first=start, count=len(pixels) - start)
        assert choice[:2] == (1, table_id(table.to_bytes()))
        assert read == pixels[start:].ravel().tolist()
    assert c_loader.run(flash, ANY_TABLE, first=first, count=len(pixels) - first + 1)[1] == []


def test_its_hash_is_right_at_every_length_of_the_last_block(c_loader):
    profile, lengths = Profile(gain_bits=8, gain_frac=6, offset_bits=8), set()
    for width in range(1, 600):
        data = Table.identity(width, 1, profile).to_bytes()
        if len(data) % 64 not in lengths:
            lengths.add(len(data) % 64)
            assert c_loader.run(Flash({SLOT_FILES[0]: data}), ANY_TABLE)[0][1] == table_id(data)
    assert len(lengths) == 64


def test_random_and_damaged_files(c_loader):
    """Damage is often sealed again with a right hash or CRC, to reach the checks behind those."""
    rng = random.Random(1)
    good = [realistic(n, 4 + n % 2, 3, sensor=["", "S1", "S2"][n % 3]).to_bytes() for n in range(6)]
    boards = [ANY_TABLE, Needs(4, 3), Needs(sensor="S1"), Needs(words=word_formats(Profile()))]
    boards.append(Needs(words=word_formats(Profile(bits=12))))
    causes = Counter()
    for _ in range(3000):
        slots = [rng.choice(good), rng.choice(good)]
        for slot in range(2):
            if rng.random() < 0.2:
                slots[slot] = mutate(slots[slot], rng)
            elif rng.random() < 0.3:
                content = mutate(slots[slot][:-32], rng)
                slots[slot] = content + hashlib.sha256(content).digest()
        files = dict(zip(SLOT_FILES, slots, strict=True))
        for name in RECORD_FILES:
            slot, sequence = rng.randrange(2), rng.choice([0, 1, 2, 2**31, 2**31 + 1, 2**32 - 1])
            ids = [rng.choice([table_id(slots[s])] * 4 + [NO_TABLE]) for s in (slot, 1 - slot)]
            stage, cause = rng.choice(list(Stage)), rng.choice([Cause.UPLOADED, Cause.REVERTED])
            data = Record(sequence, stage, slot, *ids, cause).pack()
            files[name] = rng.choice(
                [data] * 4 + [mutate(data, rng), _seal(mutate(data[:-4], rng))]
            )
        files = {name: data for name, data in files.items() if rng.random() < 0.9}
        flash, needs = Flash(files, capacity=rng.choice([None] * 5 + [0])), rng.choice(boards)
        for _ in range(2):
            report = c_loader.start_beside_twin(flash, needs)
            causes[report.cause] += 1
            if report.slot is not None:
                data = files[SLOT_FILES[report.slot]]
                assert hashlib.sha256(data[:-32]).digest() == data[-32:]
            elif needs == ANY_TABLE:
                assert not set(good) & set(files.values())
    assert all(causes[cause] > 30 for cause in Cause)


def test_an_ordinary_start_writes_nothing(c_loader):
    flash = Rig(OLD, NEW).flash
    c_loader.run(flash, ANY_TABLE)
    assert flash.writes == 0


@pytest.mark.parametrize("confirm", [False, True])
def test_firmware_can_confirm_a_trial_itself(c_loader, confirm):
    flash = Rig(OLD).flash
    flash.files[SLOT_FILES[1]] = NEW
    record = Record(9, Stage.TRIAL_ASKED, 1, table_id(NEW), table_id(OLD))
    flash.files[RECORD_FILES[1]] = record.pack()
    assert c_loader.run(flash, ANY_TABLE, confirm)[0][:3] == (1, table_id(NEW), not confirm)
    assert Rig(files=flash.files).running == (NEW if confirm else OLD)


def test_a_trial_that_cannot_be_marked_does_not_begin(c_loader):
    flash = Rig(OLD).flash
    flash.files[SLOT_FILES[1]] = NEW
    record = Record(9, Stage.TRIAL_ASKED, 1, table_id(NEW), table_id(OLD))
    flash.files[RECORD_FILES[1]], flash.capacity = record.pack(), 0
    assert c_loader.run(flash, ANY_TABLE)[0] == (0, table_id(OLD), False, Cause.CANNOT_WRITE)


def test_a_board_from_the_first_release_still_starts_and_reverts(boards_run_c):
    files = {name: (SAMPLES / "board-v1" / name).read_bytes() for name in FILES}
    rig = Rig(files=files)
    assert rig.flash.files == files
    assert rig.host().download() == (SAMPLES / "table-v1.nuc").read_bytes()
    rig.host().revert()
    assert rig.running == files[SLOT_FILES[0]]


@pytest.mark.skipif(not shutil.which("arm-none-eabi-gcc"), reason="needs arm-none-eabi-gcc")
def test_it_builds_for_a_cortex_m0_and_needs_no_heap(tmp_path):
    flags = "-std=c99 -Os -mcpu=cortex-m0 -mthumb -Wall -Wextra -Wconversion -pedantic -Werror"
    command = ["arm-none-eabi-gcc", *flags.split(), "-r", "-nostdlib", *C_FOLDER.glob("*.c")]
    subprocess.run([*command, "-o", tmp_path / "loader.o"], check=True)
    symbols = subprocess.check_output(["arm-none-eabi-nm", tmp_path / "loader.o"], text=True)
    kinds = {line.split()[-1]: line.split()[-2] for line in symbols.splitlines()}
    needed = {name for name, kind in kinds.items() if kind == "U" and not name.startswith("__")}
    assert needed <= {"memcmp", "memcpy", "memset", "strcmp"}
    assert not set(kinds.values()) & set("bBdD")
