import pickle
import sys

import h5py
import numpy as np
import pytest
import scipy.io

from fpnuc.errors import InputError
from fpnuc.files.frames import open_clip
from fpnuc.files.readers import hdf5, npy
from tests.files.clips import cut, load, noise, reads_as

CLIP = noise()
LAST = np.moveaxis(CLIP, 0, -1)


@pytest.mark.parametrize("dtype", ["<u2", ">u2", "i2", "i8", "u4", "f4", ">f8"])
@pytest.mark.parametrize("order", "CF")
def test_npy_of_any_type_and_order(tmp_path, dtype, order):
    np.save(tmp_path / "a.npy", CLIP.astype(dtype, order))
    reads_as(CLIP, tmp_path / "a.npy")


@pytest.mark.parametrize("order", "CF")
def test_frames_last_in_several_batches(tmp_path, monkeypatch, order):
    monkeypatch.setattr(npy, "BATCH_BYTES", 2 * CLIP[0].nbytes)
    np.savez_compressed(tmp_path / "a.npz", LAST.copy(order))
    reads_as(CLIP, tmp_path / "a.npz", frame_axis="last")


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (3, 1, 1), (2, 4, 6, 1), (2, 1, 4, 6)])
def test_odd_shapes(tmp_path, shape):
    values = np.arange(np.prod(shape)).reshape(shape)
    np.save(tmp_path / "a.npy", values)
    reads_as(values.reshape(2, 4, 6) if len(shape) == 4 else values, tmp_path / "a.npy")


def test_slivers_suggest_the_other_axis(tmp_path):
    frames = np.moveaxis(noise(3, 24, 32), 0, -1)
    np.save(tmp_path / "a.npy", frames)
    reads_as(frames, tmp_path / "a.npy", "--frame-axis last")


@pytest.mark.parametrize(
    ("value", "cause"),
    [(np.nan, "NaN"), (np.inf, "finite"), (-1, "negative"), (2.5, "whole"), (16384, "14 bits")],
)
def test_a_value_that_is_no_count_is_placed(tmp_path, value, cause):
    frames = CLIP.astype(float)
    frames[3, 2, 7] = value
    np.save(tmp_path / "a.npy", frames)
    with pytest.raises(InputError, match=f"a.npy: frame 3, row 2, column 7: .*{cause}"):
        load(tmp_path / "a.npy", bits=14)


def test_allow_float_passes_real_values_but_not_nan(tmp_path):
    np.save(tmp_path / "a.npy", CLIP / 3 - 9)
    reads_as(CLIP / 3 - 9, tmp_path / "a.npy", allow_float=True)
    np.save(tmp_path / "a.npy", np.array([[1, np.nan]]))
    with pytest.raises(InputError, match="column 1: nan"):
        load(tmp_path / "a.npy", allow_float=True)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([[Trap(), Trap()]] * 2)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "b.npz", frames=objects)
    (tmp_path / "c.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(InputError, match="pickle"):
            load(tmp_path / name)
    np.savez(tmp_path / "d.npz", frames=CLIP, notes=objects)
    reads_as(CLIP, tmp_path / "d.npz")


def test_a_huge_header_is_refused(tmp_path):
    header = {"descr": "<u2", "fortran_order": False, "shape": (2, 10**6, 10**6)}
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="8192x8192"):
        open_clip(tmp_path / "a.npy")


def test_a_cut_npy_gives_its_whole_frames(tmp_path):
    np.save(tmp_path / "a.npy", CLIP)
    reads_as(CLIP[:4], cut(tmp_path / "a.npy", 9), "cut off")


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file[name] = array


def save_mat73(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = np.transpose(array)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "npz": (lambda path, arrays: np.savez(path, **arrays), CLIP),
    "h5": (save_hdf5, CLIP),
    "mat": (lambda path, arrays: scipy.io.savemat(path, arrays, do_compression=True), LAST),
    "73.mat": (save_mat73, LAST),
}


@pytest.mark.parametrize("kind", SAVERS)
def test_named_arrays(tmp_path, kind):
    save, stack = SAVERS[kind]
    path = tmp_path / f"a:b.{kind}"
    save(path, {"clip": stack.astype(float), "times": np.arange(5.0), "rate": np.array([[30]])})
    reads_as(CLIP, path)
    save(path, {"clip": stack, "shutter": CLIP[2]})
    reads_as(CLIP, f"{path}:clip")
    reads_as(CLIP[2], f"{path}:shutter")
    with pytest.raises(InputError, match=r"several arrays: clip .*shutter .*FILE:NAME"):
        load(path)
    with pytest.raises(InputError, match="did you mean 'shutter'"):
        load(f"{path}:shuter")


def test_a_field_of_a_struct(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"run": {"frames": LAST, "operator": "x"}})
    reads_as(CLIP, tmp_path / "a.mat")
    reads_as(CLIP, f"{tmp_path}/a.mat:run.frames")


def test_hdf5_groups_chunks_and_axes(tmp_path, monkeypatch):
    monkeypatch.setattr(hdf5, "BATCH_BYTES", 2 * CLIP[0].nbytes)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("run/first", data=CLIP, chunks=(3, 4, 4), compression="gzip")
        file["run/last"] = LAST
    reads_as(CLIP, f"{tmp_path}/a.h5:/run/first")
    reads_as(CLIP, f"{tmp_path}/a.h5:run/last", frame_axis="last")


@pytest.mark.parametrize(
    ("kind", "module", "extra"), [("h5", "h5py", "hdf5"), ("mat", "scipy.io", "mat")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, kind, module, extra):
    SAVERS[kind][0](tmp_path / f"a.{kind}", {"clip": CLIP})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"'{extra}' extra"):
        load(tmp_path / f"a.{kind}")


def test_selection_telemetry_and_size(tmp_path):
    np.save(tmp_path / "a.npy", CLIP)
    options = {"start": 1, "stop": 4, "telemetry_top": 2, "telemetry_bottom": 1}
    reads_as(CLIP[1:4, 2:-1], tmp_path / "a.npy", size=(16, 9), **options)
    with pytest.raises(InputError, match="16x12, which is not --size 12x16"):
        load(tmp_path / "a.npy", size=(12, 16))
    with pytest.raises(InputError, match="too few for --select"):
        load(tmp_path / "a.npy", start=5)
