"""Dumps as tools write them pass, and nothing doubtful does."""

import io
import json
import time
from contextlib import suppress

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from fpnuc import InputError, Table, create
from fpnuc.fixed.format import Format
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.dump_files import DumpOptions, read_dump
from fpnuc.vectors.make import make_set
from tests.vectors.ports import as_hex


def rows(values, separator, form="{}", start="", width=16):
    lines = enumerate(values.reshape(-1, width).tolist())
    return "".join(
        start.format(n * width) + separator.join(map(form.format, row)) + "\n" for n, row in lines
    )


def saved(save, values):
    file = io.BytesIO()
    save(file, values)
    return file.getvalue()


FORMS = {
    "upper case": lambda v: as_hex(v, "{:X}\n"),
    "0x": lambda v: as_hex(v, "0x{:x}\n"),
    "0X, CRLF, no final newline": lambda v: as_hex(v, "0X{:04X}\r\n").rstrip(),
    "old Mac": lambda v: as_hex(v, "{:04x}\r"),
    "comments": lambda v: (
        "// a\n# 12\n/* 1\n2 */\n-- 1 under\n--fade\n\n" + as_hex(v, "{:04x} // 7\n")
    ),
    "$writememh": lambda v: rows(v, "\n", "{:04x}", "// 0x{:08x}\n"),
    "addresses": lambda v: rows(v, " ", "{:04x}", "@{:04X} "),
    "addresses backwards": lambda v: "".join(rows(v, " ", "{:x}", "@{:x} ").splitlines(True)[::-1]),
    "byte addresses": lambda v: "".join(f"@{2 * i:x} {x:x}\n" for i, x in enumerate(v.flat)),
    "memory viewer": lambda v: rows(v, " ", "{:04x}", "{:6x}: "),
    "Verilog literals": lambda v: as_hex(v, "14'h{:x}\n"),
    "VHDL literals": lambda v: as_hex(v, 'x"{:04X}",\n'),
    "binary digits": lambda v: as_hex(v, "{:014b}\n"),
    "Code Composer": lambda v: f"1651 1 80000000 0 {v.size:x}\n" + as_hex(v, "0x{:08X}\n"),
    "decimal": lambda v: as_hex(v, "{:5d}\n"),
    "padded decimal": lambda v: as_hex(v, "{:05d}\n"),
    "savetxt": lambda v: saved(np.savetxt, v.reshape(-1, 16)),
    "CSV": lambda v: rows(v, ","),
    "CSV with a title": lambda v: "Run 3 of the port\npixel\n" + as_hex(v, '"{}"\n'),
    "CSV with units": lambda v: "Width,16\npixel\n[-]\n" + as_hex(v, "{}\n"),
    "CSV from pandas": lambda v: ",0\n" + rows(v, ",", start="{},", width=1),
    "quoted thousands": lambda v: "pixel\n" + as_hex(v, '"{:,}"\n'),
    "thousands between semicolons": lambda v: rows(v, ";", "{:,}"),
    "three decimals": lambda v: rows(v, ";", "{},000"),
    "one line": lambda v: as_hex(v, "{}, "),
    "a pattern in a comment": lambda v: "// from out/*.hex\n" + as_hex(v),
    "decimal commas": lambda v: "\ufeff" + rows(v, ";", "{},00"),
    "UTF-16": lambda v: rows(v, "\t").encode("utf-16"),
    "raw 16": lambda v: v.astype("<u2").tobytes(),
    "raw 32": lambda v: v.astype("<i4").tobytes(),
    "npy": lambda v: saved(np.save, v.astype(">u2")),
    "flat float npy": lambda v: saved(np.save, v.ravel().astype(np.float32)),
    "Fortran npy": lambda v: saved(np.save, np.asfortranarray(v)),
    "npz": lambda v: saved(np.savez, v.astype(np.uint16)),
    "TIFF": lambda v: saved(tifffile.imwrite, v.astype(np.uint16)),
}


@pytest.fixture
def verify(cli, table_set, tmp_path):
    def run(data, *flags, code, folder=table_set.folder, name="dump"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return cli("verify", folder, tmp_path / name, *flags, code=code).output

    return run


@pytest.mark.parametrize("form", FORMS)
def test_each_form_passes_and_shows_one_wrong_bit(verify, table_set, form):
    values = table_set.words("expected")
    assert f"all {values.size} pixels match" in verify(FORMS[form](values), code=0)
    values[-1, -1, -1] ^= 1
    result = json.loads(verify(FORMS[form](values), "--json", code=1))
    assert result["mismatches"] == 1 and result["first_mismatch"]["got"] == values[-1, -1, -1]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_the_same_in_small_parts(table_set, tmp_path, monkeypatch, form):
    monkeypatch.setattr("fpnuc.vectors.dump_lines.PART", 301)
    monkeypatch.setattr("fpnuc.vectors.dump_files.BLOCK_WORDS", 97)
    values = table_set.words("expected")
    data = FORMS[form](values)
    (tmp_path / "dump").write_bytes(data if isinstance(data, bytes) else data.encode())
    dump = read_dump(tmp_path / "dump", Format(False, 14), values, DumpOptions())
    assert np.array_equal(dump.values, values.ravel()) and not dump.unknown.any()


def test_a_comment_may_span_parts(verify, table_set, monkeypatch):
    monkeypatch.setattr("fpnuc.vectors.dump_lines.PART", 301)
    values = table_set.words("expected")
    text = as_hex(values[:1]) + "/*\n" + as_hex(values[:3]) + "*/" + as_hex(values[1:])
    verify(text, code=0)
    assert f"line {values.size + 578}: '12g4'" in verify(text + "12g4", code=2)


@pytest.mark.parametrize("word", ["xxxx", "XXXX", "00z0", "UUUU", "0x00", "0X00", "----", "nan"])
@pytest.mark.parametrize("place", [0, -1])
def test_an_unknown_word_never_passes_for_zero(verify, table_set, word, place):
    lines = as_hex(table_set.words("expected")).split()
    lines[np.flatnonzero(table_set.words("expected") == 0)[place]] = word
    text = verify("\n".join(lines), code=1)
    assert "expected 0, got x" in text and "X, Z or no value in 1 pixel" in text


def test_nan_and_skipped_addresses_are_unknown(verify, table_set):
    values = table_set.words("expected").ravel()
    zero = np.flatnonzero(values == 0)[3]
    skipping = as_hex(values[:zero]) + f"@{zero + 1:x}\n" + as_hex(values[zero + 1 :])
    assert "got x" in verify(skipping, code=1)
    assert "got x" in verify(saved(np.save, np.where(values, values, np.nan)), code=1)


@pytest.mark.parametrize("excess", [1 << 14, 1 << 16, 1 << 32, 1 << 64, -(1 << 16)])
def test_a_wide_value_is_not_cut_to_fit(verify, table_set, excess):
    values = table_set.words("expected").astype(object)
    values[1, 2, 3] += excess
    assert "do not fit 14 bits: 1" in verify(as_hex(values, "{}\n"), code=1)


@pytest.mark.parametrize("data", ["", "\n\n", "// nothing\n", "pixel\n", "@0\n"])
def test_no_pixels_is_a_failure(verify, data):
    assert "no pixels were compared" in verify(data, code=1)


def test_unknown_words_past_the_end_are_extra(verify, table_set):
    assert "1 extra" in verify(as_hex(table_set.words("expected")) + "xxxx\n", code=1)


def test_an_array_of_another_shape_fails(verify, table_set):
    values = table_set.words("expected").reshape(-1, 16, 12)
    assert "its shape is" in verify(saved(np.save, values), code=1)


def test_a_doubtful_radix_is_refused(verify, tmp_path):
    model = create("apply", table=Table.identity(2, 1))
    folder = make_set(tmp_path / "set", model, np.array([[[16, 32]]])).folder
    for text, right, wrong in (("10 20", "hex", "dec"), ("16 32", "dec", "hex")):
        assert "give --radix" in verify(text, code=2, folder=folder)
        verify(text, "--radix", right, code=0, folder=folder)
        verify(text, "--radix", wrong, code=1, folder=folder)
    verify("11 21", code=1, folder=folder)
    verify("0010\n0020\n", code=0, folder=folder, name="out.hex")


def test_columns(verify, table_set):
    values = table_set.words("expected").ravel()
    table = "".join(f"{10 * n},{value:x},1\n" for n, value in enumerate(values))
    headed = "time,Pixel,valid\nRadix - UNSIGNED,HEX,HEX\n" + table
    for text in (table, headed):
        assert "give --column" in verify(text, code=2)
        verify(text, "--column", "2", code=0)
    verify(headed, "--column", "pixel", code=0)
    verify(as_hex(values, "pixel {:x} ok\n"), "--column", "2", code=0)
    assert "did you mean 'pixel'" in verify(headed, "--column", "pixle", code=2)
    assert "line 1: has nothing in column 4" in verify(table, "--column", "4", code=2)


@pytest.mark.parametrize("note", ["n/a", "#N/A", "idle", "50%", '"a, b"', '"1,000"', "", "-"])
@pytest.mark.parametrize("every", [1, 500])
def test_other_columns_may_hold_anything(verify, table_set, note, every):
    values = table_set.words("expected").ravel()
    table = "".join(
        f"{n if n % every else note},{value},{note}\n" for n, value in enumerate(values)
    )
    verify("time,pixel,note\n" + table, "--column", "pixel", code=0)
    verify("time;pixel;note\n" + table.replace(",", ";"), "--column", "2", code=0)
    if note != "idle" or every == 1:  # else the first row reads as a title, such as "Width,16"
        verify(table, "--column", "2", code=0)


def test_a_column_with_thousands_or_a_missing_word(verify, table_set):
    values = table_set.words("expected").ravel()
    table = "".join(f'{n},"{value:,}"\n' for n, value in enumerate(values))
    verify("time,pixel\n" + table, "--column", "pixel", code=0)
    verify("time,pixel\n" + table.replace("\n", ",a;\tb\n", 1), "--column", "pixel", code=0)
    text = verify("time,pixel\nn/a,n/a\n" + table, "--column", "pixel", code=2)
    assert "line 2: 'n/a' is not a number" in text
    assert "line 2: 'n/a' is not" in verify("pixel\nn/a\n" + as_hex(values, "{}\n"), code=2)


@pytest.mark.parametrize(
    "filler", [" ", "-", "/*", "/* ", "-- ", "'", '"', "0", "1,", ";", "@", ":"]
)
def test_long_runs_of_one_mark_take_no_time(table_set, tmp_path, filler):
    """Quadratic parsing would take minutes."""
    (tmp_path / "dump").write_text(filler * (200_000 // len(filler)))
    expected, started = table_set.stream("expected"), time.process_time()
    for column in (None, "1"):
        with suppress(InputError):
            read_dump(tmp_path / "dump", Format(False, 14), expected, DumpOptions(column=column))
    assert time.process_time() - started < 20


def test_big_endian_needs_its_flag(verify, table_set):
    data = table_set.words("expected").astype(">u2").tobytes()
    assert "give --byte-order big" in verify(data, code=1)
    verify(data, "--byte-order", "big", code=0)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda v: "12g4\n" + as_hex(v), "line 1: '12g4' is not a number"),
        (lambda v: "n/a," + rows(v, ","), "line 1: 'n/a' is not a number"),
        (lambda v: as_hex(v[:2]) + "Fatal: crashed\n", "line 385: 'Fatal:' is not a number"),
        (lambda v: as_hex(v, "{}\n") + "1.5\n", "'1.5' is not a whole number"),
        (lambda v: "12a4\n" + as_hex(v, "{}\n"), "the other words look decimal"),
        (lambda v: as_hex(v, "{:,}\n"), "thousands separator"),
        (lambda v: "@0 1\n@0\n" + as_hex(v), "@0 is written twice"),
        (lambda v: "@0 1\n@ffffffffff 2", "far past"),
        (lambda v: "".join(f"@{n * v.size:x} 1\n" for n in range(9999)), "far past"),
        (lambda v: as_hex(v) + "/* 12\n", "never closes"),
        (lambda v: "0: 1 2\n2: 3 4\n8: 5 6\n", "do not rise in step"),
        (lambda v: v.astype("<u2").tobytes()[:-1], "cut off"),
        (lambda v: saved(np.save, v)[:-9], "not a readable array"),
        (lambda v: saved(np.save, v.astype(object)), "not a readable array"),
        (lambda v: saved(np.save, v + 0.25), "not a whole number"),
    ],
)
def test_damaged_dumps_are_refused_by_cause(verify, table_set, spoil, message):
    text = verify(spoil(table_set.words("expected")), code=2)
    assert message in text and "dump" in text


@given(st.lists(st.integers(-(1 << 22), (1 << 22) - 1), min_size=1, max_size=20))
def test_signed_taps_in_each_spelling(tmp_path_factory, values):
    fmt, expected = Format(True, 23), np.array([[values]])
    path = tmp_path_factory.getbasetemp() / "tap.txt"
    for radix, form, mask in (
        ("dec", "{}\n", -1),
        ("dec", "{}\n", fmt.mask),
        ("hex", "{:06x}\n", fmt.mask),
        ("hex", "{:08x}\n", 0xFFFFFFFF),
        ("bin", "{:023b}\n", fmt.mask),
    ):
        path.write_text(as_hex(expected & mask, form))
        dump = read_dump(path, fmt, expected, DumpOptions(radix))
        assert Comparison.of("tap", fmt, expected, dump).equal


def test_the_report_keeps_names_as_text_and_spares_the_inputs(verify, table_set, tmp_path):
    values, report = table_set.words("expected"), tmp_path / "report.html"
    verify(as_hex(values[::-1]), "--report", report, code=1, name="<b>dump")
    page = report.read_text()
    assert "&lt;b&gt;dump" in page and "<b>" not in page
    assert "FAIL" in page and "Error map" in page
    verify(as_hex(values), "--report", report, code=0)
    assert "PASS" in report.read_text() and "FAIL" not in report.read_text()
    for source in (tmp_path / "dump", table_set.path("expected")):
        assert "also an input" in verify(as_hex(values), "--report", source, code=2)
