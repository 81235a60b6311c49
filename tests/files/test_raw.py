import io
import os
import threading

import numpy as np
import pytest

from fpnuc.errors import InputError
from fpnuc.files.frames import ReadOptions, open_clip
from tests.files.clips import cut, footage, load, noise, reads_as

CLIP, SIZE = footage(7), (64, 48)


@pytest.fixture
def raw(tmp_path):
    def write(data):
        (tmp_path / "a.raw").write_bytes(data if isinstance(data, bytes) else data.tobytes())
        return tmp_path / "a.raw"

    return write


def test_every_layout_flag_at_once(cli, raw, tmp_path):
    rows = np.pad(CLIP << 2, ((0, 0), (2, 1), (0, 0)), constant_values=0xFFFF).astype(">u2")
    path = raw(b"h" * 11 + b"".join(b"f" * 5 + frame.tobytes() + b"end" for frame in rows))
    flags = (
        "--size 64x48 --bits 14 --align high --byte-order big --header 11 --frame-header 5 "
        "--frame-footer 3 --telemetry-top 2 --telemetry-bottom 1 --select 2:"
    )
    result = cli("convert", path, tmp_path / "b.npy", *flags.split())
    assert np.array_equal(np.load(tmp_path / "b.npy"), CLIP[2:])
    assert not result.stderr


def test_words(raw):
    small = noise(3, 48, 64, 255)
    reads_as(small, raw(small), size=SIZE, bits=8)
    reads_as(small, raw(small.astype("<u2")), "--dtype uint8", size=SIZE, bits=8)
    reads_as(CLIP, raw(CLIP.astype("<f4")), size=SIZE, dtype="float32")
    printable = small % 12 + 48  # digits, colons and semicolons
    reads_as(printable, raw(printable), size=SIZE, bits=8)


def test_raw_that_starts_like_another_format(raw):
    frames = CLIP.copy()
    frames[0, 0, :2] = np.frombuffer(b"II*\0", "<u2")
    reads_as(frames, raw(frames), size=SIZE, format="raw")


def test_swapped_bytes(raw):
    reads_as(CLIP.byteswap(), raw(CLIP.byteswap()), "--byte-order big", size=SIZE)
    with pytest.warns(UserWarning), pytest.raises(InputError, match="--byte-order"):
        load(raw(CLIP.byteswap()), size=SIZE, bits=14)


def test_bits_at_the_top(raw):
    with pytest.raises(InputError, match="--align high"):
        load(raw(CLIP << 2), size=SIZE, bits=14)
    with pytest.raises(InputError, match="needs --bits"):
        load(raw(CLIP << 2), size=SIZE, align="high")
    reads_as(CLIP >> 2, raw(CLIP), "not all zero", size=SIZE, bits=14, align="high")


@pytest.mark.parametrize("size", [None, (60, 48), (64, 50), (64, 40), (80, 60), (640, 512)])
def test_a_size_that_does_not_fit_suggests_the_right_one(raw, size):
    with pytest.raises(InputError, match=r"Sizes that fit: 64x48 \(7 frames\)"):
        load(raw(CLIP), size=size)


def test_a_size_that_fits_and_is_wrong_warns(raw):
    reads_as(CLIP.reshape(7, 64, 48), raw(CLIP), "a width of 64", size=(48, 64))


@pytest.mark.parametrize("lost", [1, 2, 128, 1000, 3072, 4608, 6142])
def test_a_cut_last_frame(raw, lost):
    reads_as(CLIP[:6], cut(raw(CLIP), lost), "cut off", size=SIZE)


def test_pixels_that_tell_nothing(raw):
    frames = noise(7, 48, 64)
    reads_as(frames[:6], cut(raw(frames), 100), "cut off", size=SIZE)
    with pytest.raises(InputError, match=r"64x48 \(7 frames\).*--allow-partial"):
        load(raw(frames), size=(60, 48))
    whole = frames.ravel()[: 7 * 48 * 60].reshape(7, 48, 60)
    reads_as(whole, raw(frames), "cut off", size=(60, 48), allow_partial=True)


@pytest.mark.parametrize(
    ("data", "flag"),
    [
        (bytes(128) + CLIP.tobytes(), "--header 128"),
        (b"".join(bytes(20) + frame.tobytes() for frame in CLIP), "--frame-header 20"),
        (np.pad(CLIP, ((0, 0), (0, 2), (0, 0))), "--telemetry-bottom 2"),
    ],
    ids=["file", "frame", "telemetry"],
)
def test_an_unmentioned_header_is_not_taken_for_a_cut(raw, data, flag):
    with pytest.raises(InputError, match=flag):
        load(raw(data), size=SIZE)


def test_standard_input(cli, tmp_path):
    out, packed = tmp_path / "b.npz", io.BytesIO()
    result = cli("convert", "-", out, "--size", "64x48", input=CLIP.tobytes()[:-9])
    assert np.array_equal(np.load(out)["frames"], CLIP[:6])
    assert "cut off" in result.stderr
    np.save(packed, CLIP)
    cli("convert", "-", out, input=packed.getvalue())
    assert np.array_equal(np.load(out)["frames"], CLIP)
    assert "is empty" in cli("convert", "-", out, input=b"", code=2).stderr
    assert "--size" in cli("convert", "-", out, input=CLIP.tobytes(), code=2).stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_named_pipe_is_read_once(tmp_path):
    frames, pipe = footage(30), tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[frames.tobytes()], daemon=True).start()
    clip = open_clip(pipe, ReadOptions(size=SIZE))
    assert np.array_equal(list(clip), frames)
    with pytest.raises(InputError, match="only once"):
        list(clip)
