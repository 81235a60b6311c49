import numpy as np
import pytest

from fpnuc.errors import InputError
from fpnuc.files.csv_grid import read_grid, read_grids
from tests.files.clips import load, noise, reads_as

CLIP = noise(3, 5, 6)
FRAME = CLIP[0]


def text(frame=FRAME, between=",", cell=str, start="", end="\n"):
    return "".join(start + between.join(map(cell, row)) + end for row in frame.tolist())


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(content.encode(encoding))
        return tmp_path / "a.csv"

    return save


FORMS = {
    "plain": text(),
    "no final newline": text()[:-1],
    "semicolons": text(between=";", end="\r\n"),
    "tabs": text(between="\t", end="\r"),
    "aligned": text(between=" ", cell="{:7d}".format),
    "padded": text(between=" , "),
    "quoted": text(cell='"{}"'.format),
    "decimal commas": text(between=";", cell="{},00".format),
    "quoted decimal commas": text(cell='"{},0"'.format),
    "spaced decimal commas": text(between=" ", cell="{},0".format),
    "thousands": text(between=";", cell=german),
    "no-break thousands": text(between=";", cell=lambda v: f"{v:,}".replace(",", "\xa0")),
    "scientific": text(cell="{:.6E}".format),
    "titles": "sep=;\nKühler 2;;;\nEmissivity:;0,95\nDate;21.03.2024\n;;;\n" + text(between=";"),
    "size line": "6,5\n" + text(),
    "comments": "# 1,2,3,4,5,6\n" + text() + "# end\n",
    "column names": "c1,c2,c3,c4,c5,c6\n" + text(),
    "margin": ",,\n" + text(start=",,") + ",,,\n\n",
    "double spaced": text(end="\r\r\n"),
    "indices": ",0,1,2,3,4,5\n" + text(np.column_stack([np.arange(5), FRAME])),
    "footer": text() + "\nExported by the lab, page 1\n",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_saved_forms(saved, form, encoding):
    reads_as(FRAME, saved(FORMS[form], encoding))


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (2, 2)])
def test_thin_frames(saved, shape):
    frame = FRAME[: shape[0], : shape[1]]
    reads_as(frame, saved(text(frame)))


def test_several_frames(saved):
    reads_as(CLIP, saved("\n".join(map(text, CLIP))))
    reads_as(CLIP, saved("".join(map(text, CLIP))), size=(6, 5))
    labelled = "".join(f"Frame {n}" + text(f, start=",") for n, f in enumerate(CLIP, 1))
    reads_as(CLIP, saved(labelled))
    reads_as(CLIP[:2], saved(labelled[:-12]), "cut off")


@pytest.mark.parametrize("between", ",;\t")
def test_an_empty_last_column_is_not_dropped_silently(saved, between):
    rows = text(between=between, end=between + "\r\n")
    reads_as(FRAME, saved(rows), "last column is empty")
    reads_as(FRAME, saved(between.join("abcdefg") + "\n" + rows), "last column is empty")
    reads_as(FRAME, saved(between.join("abcdef") + "\n" + rows))
    reads_as(FRAME, saved(rows), size=(6, 5))
    with pytest.raises(InputError, match="not --size 7x5"):
        load(saved(rows), size=(7, 5))
    sensor = noise(1, 24, 32)[0]
    reads_as(sensor, saved(text(sensor, between, end=between + "\n")))


def test_a_stray_empty_row(saved):
    reads_as(FRAME, saved(text(FRAME[:3]) + "\n" + text(FRAME[3:])), "--size")


def test_a_row_of_indices_is_settled_by_the_size(saved):
    path = saved("0,1,2,3,4,5\n" + text())
    with pytest.raises(InputError, match="--size"):
        load(path)
    reads_as(FRAME, path, size=(6, 5))
    ramp = np.arange(30).reshape(5, 6)
    reads_as(ramp, saved(text(ramp)))


def test_three_digits_after_a_mark_are_not_guessed(saved):
    path = saved("7,031;12,000\n8,500;9,999\n")
    with pytest.raises(InputError, match=r"line 1: 7,031 could be 7031.*--decimal point"):
        load(path)
    reads_as(np.array([[7031, 12000], [8500, 9999]]), path, decimal="point")
    assert read_grid(path, decimal=",").values[0].tolist() == [7.031, 12]


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize("column", [0, 3, 5])
@pytest.mark.parametrize("cell", ["", "12O4", "#DIV/0!", "1.5", "nan", "-3", "1_0"])
def test_a_bad_cell_is_never_skipped(saved, row, column, cell):
    cells = FRAME.astype(object)
    cells[row, column] = cell
    with pytest.raises(InputError, match=f"line {row + 1}|row {row}, column {column}"):
        load(saved(text(cells)))


def test_grids_with_headers(saved):
    grids = read_grids(saved("Camera 7\ngain;bad\n1,25;FALSE\n0,5;TRUE\n\nx;y\n\u22121e3;2\n"))
    assert [grid.header for grid in grids] == [("gain", "bad"), ("x", "y")]
    assert [grid.values.tolist() for grid in grids] == [[[1.25, 0], [0.5, 1]], [[-1000, 2]]]
    assert grids[0].lines == (3, 4)
