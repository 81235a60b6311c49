import numpy as np
import pytest
import tifffile
from PIL import Image

from fpnuc.errors import InputError
from tests.files.clips import cut, load, noise, reads_as

CLIP = noise(12)


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "прогон [1] 热像"
    path.mkdir()
    for index, frame in enumerate(CLIP):
        Image.fromarray(frame).save(path / f"кадр {index}.png")
    return path


def test_natural_order_among_strays(folder):
    (folder / "notes.txt").write_text("Lens 19 mm, 30 Hz\n")
    (folder / "times.csv").write_text("0,0.0\n1,0.033\n")
    (folder / "Thumbs.db").write_bytes(bytes(500))
    (folder / "._кадр 1.png").write_bytes(bytes(80))
    (folder / "old").mkdir()
    reads_as(CLIP, folder)
    reads_as(CLIP, f"{folder}/*")
    reads_as(CLIP[[1, 10, 11]], f"{folder}/кадр 1*.png")


def test_a_preview_is_passed_over(folder):
    Image.new("RGB", (5, 5), "red").save(folder / "a preview.png")
    reads_as(CLIP, folder, "a preview.png")


def test_one_series_in_two_formats(folder):
    (folder / "кадр 3.png").unlink()
    tifffile.imwrite(folder / "кадр 3.tif", CLIP[3])
    reads_as(CLIP, folder)


def test_two_series_need_a_glob(folder):
    for index, frame in enumerate(CLIP):
        tifffile.imwrite(folder / f"кадр {index}.tif", frame)
    with pytest.raises(InputError, match="glob"):
        load(folder)


def test_a_cut_last_file(folder):
    cut(folder / "кадр 11.png", 200)
    reads_as(CLIP[:11], folder, "cut off")


@pytest.mark.parametrize("damage", [b"", b"junk\0" * 9, None])
def test_a_bad_frame_in_the_middle_is_never_skipped(folder, damage):
    if damage is None:
        Image.fromarray(CLIP[0, :5]).save(folder / "кадр 4.png")
    else:
        (folder / "кадр 4.png").write_bytes(damage)
    with pytest.raises(InputError, match=r"кадр 4\.png"):
        load(folder)


def test_folders_of_raw_csv_and_named_arrays(tmp_path):
    for name in ("raw", "csv", "npz"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "README").write_text("Taken in May")
    for index, frame in enumerate(CLIP):
        frame.tofile(tmp_path / f"raw/{index}.bin")
        np.savetxt(tmp_path / f"csv/{index}.csv", frame, "%d", ";")
        np.savez(tmp_path / f"npz/{index}.npz", raw=frame, other=~frame)
    reads_as(CLIP, tmp_path / "raw", size=(16, 12))
    reads_as(CLIP, tmp_path / "csv")
    reads_as(CLIP, f"{tmp_path}/npz:raw")


def test_many_files_give_one_warning(tmp_path):
    for index in range(5):
        Image.new("L", (8, 8)).save(tmp_path / f"{index}.jpg")
    with pytest.warns(UserWarning, match="lossy") as caught:
        load(tmp_path)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "no files of frames"), ("a.npy", "no such"), ("*.tif", "no file match")],
)
def test_nothing_to_read(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path / name)
