import hashlib
import json
import random
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

from fpnuc import InputError, Profile, Table
from fpnuc.files.table_file import arithmetic
from tests.tables.made import mutate, realistic, tables

SAMPLE = Path(__file__).parents[1] / "samples" / "table-v1.nuc"


def sealed(content):
    return content + hashlib.sha256(content).digest()


@given(tables())
def test_everything_comes_back(table):
    back = Table.from_bytes(table.to_bytes())
    for plane in ("gain_words", "offset_words", "bad"):
        assert np.array_equal(getattr(back, plane), getattr(table, plane))
    assert (back.profile, back.sensor, back.method) == (table.profile, table.sensor, table.method)


def test_the_file_stores_every_key_that_decides_the_bits():
    assert set(arithmetic(Profile())) == set(Profile.settings()) - {"scan"}


def test_the_sample_is_what_the_specification_says():
    header = (
        b"FPNUCTBL" + struct.pack("<HHH", 1, 3, 2) + bytes([12, 16, 14, 24, 9, 4, 4, 1, 1, 2, 3])
    )
    header = header.ljust(32, b"\0") + b"SN 0042".ljust(64, b"\0") + b"two-point".ljust(32, b"\0")
    gain, offset = [16384, 0, 65535, 1, 20000, 12345], [0, -1, 8388607, -8388608, 256, -70000]
    planes = struct.pack("<6H", *gain) + b"".join(
        o.to_bytes(3, "little", signed=True) for o in offset
    )
    assert SAMPLE.read_bytes() == sealed(header + planes + b"\x22")

    table = Table.load(SAMPLE)
    assert (table.gain_words.ravel().tolist(), table.offset_words.ravel().tolist()) == (
        gain,
        offset,
    )
    assert table.bad.tolist() == [[False, True, False], [False, False, True]]
    rules = {"rounding": "half_even", "product_rounding": "floor", "overflow": "wrap"}
    assert table.profile == Profile(bits=12, bad_pixels="keep", **rules)
    assert table.to_bytes() == SAMPLE.read_bytes()


def test_every_flipped_bit_and_every_cut_is_refused():
    data = SAMPLE.read_bytes()
    flips = (
        data[:i] + bytes([data[i] ^ 1 << b]) + data[i + 1 :]
        for i in range(len(data))
        for b in range(8)
    )
    for damaged in [*flips, *(data[:size] for size in range(len(data))), data + b"\0"]:
        with pytest.raises(InputError, match=r"^camera\.nuc: .*damaged"):
            Table.from_bytes(damaged, "camera.nuc")


def test_damage_under_a_right_hash_is_refused_or_read_exactly():
    rng, data, read = random.Random(4), realistic(0, 5, 3, Profile(gain_bits=15)).to_bytes(), 0
    tracemalloc.start()
    try:
        for _ in range(1500):
            changed = sealed(mutate(data[:-32], rng))
            try:
                table = Table.from_bytes(changed)
            except InputError:
                continue
            assert table.to_bytes() == changed
            read += 1
        with pytest.raises(InputError, match="cut off"):
            Table.from_bytes(sealed(data[:10] + struct.pack("<HH", 8192, 8192) + data[14:-32]))
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()
    assert 20 < read < 750


def test_a_newer_version_is_named():
    data = SAMPLE.read_bytes()
    with pytest.raises(InputError, match=r"version 2.*newer release"):
        Table.from_bytes(sealed(data[:8] + b"\2" + data[9:-32]))


@pytest.mark.parametrize("sensor", ["é" * 32, "a\0b", "a\nb"])
def test_a_label_that_cannot_be_stored_is_refused(sensor):
    with pytest.raises(InputError, match="printable and at most 63 bytes"):
        realistic(0, sensor=sensor).to_bytes()


def test_info(cli, tmp_path):
    facts = json.loads(cli("table", "info", SAMPLE, "--json").stdout)
    assert (facts["width"], facts["height"], facts["bad"], facts["sensor"]) == (3, 2, 2, "SN 0042")
    assert (facts["gain"]["min"], facts["offset"]["at_limit"]) == (2**-14, 2)  # of good pixels
    assert facts["sha256"] in cli("table", "info", SAMPLE).stdout
    table = realistic(0)
    table.replace(bad=table.bad | True).save(tmp_path / "dead.nuc")
    assert "no good pixels" in cli("table", "info", tmp_path / "dead.nuc").stdout


def test_diff(cli, tmp_path):
    table = realistic(0)
    table.save(tmp_path / "a.nuc")

    def diff(other, code):
        other.save(tmp_path / "b.nuc")
        return cli("table", "diff", tmp_path / "a.nuc", tmp_path / "b.nuc", code=code).stdout

    one = np.zeros((12, 16), int)
    one[3, 5] = 1
    assert "sensor: ''" in diff(table.replace(sensor="SN1"), 0)
    assert "offset: 1 pixels" in diff(table.replace(offset_words=table.offset_words + one), 1)
    assert "at row 3, column 5" in diff(table.replace(gain_words=table.gain_words - one), 1)
    assert "bad: " in diff(table.replace(bad=table.bad ^ (one == 1)), 1)
    assert "overflow" in diff(table.replace(profile=Profile(overflow="wrap")), 1)
    assert "'12x16'" in diff(realistic(0, 12, 16), 1)
