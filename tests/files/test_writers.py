import os
import signal
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from fpnuc.errors import InputError
from fpnuc.files.frames import ReadOptions, open_clip, open_writer
from tests.files.clips import load, noise, reads_as

CLIP = noise(3, 5, 7, 65535)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

# Each format is read back by something other than fpnuc.
JUDGES = {
    "a.npy": lambda path, _: np.load(path),
    "a.npz": lambda path, _: np.load(path)["frames"],
    "a.TIF": lambda path, _: tifffile.imread(path),
    "a.mat": lambda path, _: np.moveaxis(scipy.io.loadmat(path)["frames"], 2, 0),
    "a.raw": lambda path, dtype: np.fromfile(path, dtype).reshape(CLIP.shape),
    "a.csv": lambda path, dtype: np.loadtxt(path, dtype, delimiter=",").reshape(CLIP.shape),
    "a": lambda path, _: np.array([Image.open(file) for file in sorted(path.iterdir())]),
}


def write(path, stack, frames=None):
    with open_writer(path, *stack.shape[1:], stack.dtype, frames) as writer:
        writer.write(stack[0])
        writer.write(stack[1:])
    return path


@pytest.mark.parametrize("name", JUDGES)
@pytest.mark.parametrize("stack", [CLIP, CLIP.astype("u1"), CLIP.astype("f4") / -7], ids="wbf")
@pytest.mark.parametrize("frames", [3, None])
def test_what_is_written_reads_back(tmp_path, name, stack, frames):
    path = write(tmp_path / name, stack, frames)
    np.testing.assert_array_equal(JUDGES[name](path, stack.dtype), stack, strict=True)
    reads_as(stack, path, allow_float=True, size=(7, 5), dtype=stack.dtype.name)
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_numbered_files_and_single_pictures(tmp_path):
    write(tmp_path / "out/frame %03d.pgm", CLIP)
    assert np.array_equal(Image.open(tmp_path / "out/frame 002.pgm"), CLIP[2])
    reads_as(CLIP, tmp_path / "out")
    assert np.array_equal(Image.open(write(tmp_path / "a.png", CLIP[:1])), CLIP[0])


@pytest.mark.parametrize(
    ("name", "stack", "frames", "cause"),
    [
        ("a.png", CLIP, None, "one frame"),
        ("a.png", CLIP[:1] / 2, 1, "whole counts"),
        ("a.jpg", CLIP, 3, r"\.npy"),
        ("a.npz", CLIP, 4, "3 frames of the 4"),
        ("missing/a.npy", CLIP, 3, "does not exist"),
    ],
)
def test_refusals_leave_nothing(tmp_path, name, stack, frames, cause):
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, stack, frames)
    assert not list(tmp_path.iterdir())


def test_values_are_never_narrowed(tmp_path):
    with pytest.raises(InputError, match="fit"), open_writer(tmp_path / "a.npy", 5, 7, "u1") as out:
        out.write(CLIP)


@pytest.mark.parametrize("name", JUDGES)
def test_an_interrupt_keeps_what_was_there(tmp_path, name):
    if "." in name:
        (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt), open_writer(tmp_path / name, 5, 7, "u2", 6) as writer:
        writer.write(CLIP)
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"] * ("." in name)


@posix
@pytest.mark.parametrize("name", JUDGES)
def test_a_write_that_runs_out_of_room(cli, tmp_path, name):
    import resource

    source = write(tmp_path / "in.npy", noise(4, 200, 200))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        result = cli("convert", source, tmp_path / name, code=None)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.exit_code == 2
    assert str(tmp_path / name) in result.stderr and "too large" in result.stderr
    assert list(tmp_path.iterdir()) == [source]


@posix
def test_ctrl_c_in_the_middle_of_a_clip(tmp_path):
    command = [sys.executable, "-m", "fpnuc", "convert", "-", "a.npy", "--size", "1024x1024"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(bytes(9 << 20))
        deadline = time.monotonic() + 120
        while not any(file.stat().st_size for file in tmp_path.iterdir()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert b"interrupted" in process.communicate(timeout=120)[1]
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])


def test_an_input_is_never_overwritten(cli, tmp_path):
    source = write(tmp_path / "a.npz", CLIP)
    folder = write(tmp_path / "folder", CLIP)
    for pair in [
        (source, source),
        (f"{source}:frames", source),
        (folder, folder),
        (f"{folder}/*.png", folder),
        (f"{folder}/*1.png", folder / "000001.png"),
    ]:
        cli("convert", *pair, code=2)
    reads_as(CLIP, source)
    reads_as(CLIP, folder)


def test_convert_keeps_fractions_only_when_asked(cli, tmp_path):
    source = write(tmp_path / "a.npy", CLIP / 7)
    assert "--float" in cli("convert", source, tmp_path / "b.tif", code=2).stderr
    cli("convert", source, tmp_path / "b.tif", "--float")
    assert np.array_equal(tifffile.imread(tmp_path / "b.tif"), CLIP / 7)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.tif", "a.raw", "a.pgm"])
def test_memory_does_not_grow_with_the_clip(tmp_path, name):
    frame, peaks = np.zeros((1024, 1024), np.uint16), []
    for frames in (4, 24):
        tracemalloc.start()
        with open_writer(tmp_path / name, 1024, 1024, frame.dtype, frames) as writer:
            for _ in range(frames):
                writer.write(frame)
        clip = open_clip(tmp_path / name, ReadOptions(size=(1024, 1024)))
        assert sum(map(len, clip.chunks())) == frames
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    (tmp_path / name).unlink()
    assert peaks[1] < peaks[0] + 2 * frame.nbytes


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.tif", "a.pgm", "a.csv", "a.png"])
def test_a_damaged_file_gives_frames_or_a_message(tmp_path, name):
    path = write(tmp_path / name, CLIP[: 1 if name == "a.png" else 3])
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(80):
        data = bytearray(whole[: rng.integers(1, len(whole))] if trial % 2 else whole)
        data[rng.integers(len(data))] = rng.integers(256)
        path.write_bytes(data)
        try:
            load(path)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused


def test_reading_npy_imports_no_other_reader(tmp_path):
    path = write(tmp_path / "a.npy", CLIP)
    script = (
        "import sys, fpnuc.cli.convert, fpnuc.cli.calibrate; assert 'numpy' not in sys.modules;"
        "list(fpnuc.open_clip(sys.argv[1]));"
        "assert not {'PIL', 'tifffile', 'scipy', 'h5py', 'av', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True, timeout=120)
