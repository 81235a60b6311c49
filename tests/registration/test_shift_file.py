import numpy as np
import pytest

from fpnuc import InputError
from fpnuc.registration.shift_file import read_shifts
from tests.registration.clips import film, left_over, looping, model, pattern


@pytest.mark.parametrize(
    "data",
    [
        b"0,0\n0.5,-1.25\n2,3\n",
        b"x,y\npx,px\n0,0\n-1.25,0.5\n3,2\n",
        b"0 0\n0.5 -1.25\n2 3",
        b"frame,x,y\r\n0,0,0\r\n1,-1.25,0.5\r\n2,3,2\r\n",
        "Row (px);Column (px)\n0;0\n0,5;-1,25\n2;3\n".encode("utf-16"),
    ],
)
def test_text_forms(tmp_path, data):
    (tmp_path / "log.csv").write_bytes(data)
    assert read_shifts(tmp_path / "log.csv").tolist() == [[0, 0], [0.5, -1.25], [2, 3]]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("log.csv", b"pan,tilt\n1,2\n3,4\n", "cannot tell the axes from pan, tilt"),
        ("log.csv", b"5,1,2\n7,3,4\n", "no names over 3 columns"),
        ("log.csv", b"frame,x,y\n0,1.5,\n1,2.5,\n", "frame, x, y over 2 columns"),
        ("log.csv", b"0,0\ninf,1\n", "frame 1"),
        ("log.npy", b"\x93NUMPY\x01", "not a readable"),
        ("log.npy", np.zeros((2, 5)), "pair for each frame"),
        ("log.npy", np.array([["a", "b"]]), "not positions"),
        ("absent.csv", None, "No such file"),
    ],
)
def test_bad_files_are_named_with_the_cause(tmp_path, name, content, cause):
    if isinstance(content, bytes):
        (tmp_path / name).write_bytes(content)
    elif content is not None:
        np.save(tmp_path / name, content)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_shifts(tmp_path / name)


def run(tmp_path, noisy, positions):
    np.save(tmp_path / "log.npy", positions)
    ours = model("crossing-path", noisy, shifts=tmp_path / "log.npy")
    return ours.estimate(noisy), " ".join(ours.notes)


def test_a_gimbal_serves_where_the_scene_shows_no_motion(tmp_path):
    sky = np.full((40, 64, 80), 5000)
    noisy = np.rint(sky + pattern())
    positions = looping(41, 0.9)
    positions[5] = np.nan
    table, notes = run(tmp_path, noisy, positions)
    assert left_over(table, noisy, sky) < 12
    assert "1 of 40 frames" in notes
    assert "1 more positions" in notes


@pytest.mark.parametrize("mistake", [np.negative, lambda p: 3 * p])
def test_positions_that_the_frames_contradict_are_not_used(tmp_path, mistake):
    origins = looping(25, 0.9)
    noisy, _ = film(origins)
    assert run(tmp_path, noisy, origins)[1] == ""
    table, notes = run(tmp_path, noisy, mistake(origins))
    assert not table.offset.any()
    assert "do not match the frames" in notes


def test_a_short_file_is_an_error(tmp_path):
    origins = looping(5, 0.9)
    with pytest.raises(InputError, match=r"log\.npy: has positions for 3 frames"):
        run(tmp_path, film(origins)[0], origins[:3])


@pytest.mark.parametrize(
    "text",
    [
        "row,column,note\n1,2,start\n3.5,-4,\n5,6,n/a\n",
        'x;state;y;remark\n2;locked;1;a\n-4;"lost; 3 s";3,5;b\n6;locked;5;7\n',
        "time\ty\tx\n12:00:01\t1\t2\n12:00:02\t3.5\t-4\n12:00:03\t5\t6\n",
    ],
)
def test_a_column_of_text_is_passed_over(tmp_path, text):
    (tmp_path / "log.csv").write_text(text)
    assert read_shifts(tmp_path / "log.csv").tolist() == [[1, 2], [3.5, -4], [5, 6]]
