import io
import struct

import av
import numpy as np
import pytest
from PIL import Image

from fpnuc.errors import InputError
from tests.files.clips import cut, footage, load, noise, reads_as

CLIP = footage(4)


def fff(frame, order="<", pixel_order="<", payload=None):
    payload = payload or frame.astype(pixel_order + "u2").tobytes()
    record = struct.pack(pixel_order + "3H26x", 2, *frame.shape[::-1]) + payload
    head = b"FFF\0".ljust(20, b"\0") + struct.pack(order + "3I32x", 100, 64, 3)
    entry = struct.Struct(order + "2H4I12x").pack
    entries = entry(0, 0, 0, 0, 0, 0) + entry(1, 2, 100, 1, 160, len(record))
    return head + entries + entry(32, 1, 100, 1, 160 + len(record), 40) + record + bytes(40)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("pixel_order", "<>")
def test_seq_in_either_byte_order(tmp_path, order, pixel_order):
    frames = CLIP.copy()
    frames[1, 3, :16] = np.frombuffer(fff(CLIP[0])[:32], pixel_order + "u2")  # a false header
    (tmp_path / "a.seq").write_bytes(bytes(7).join(fff(f, order, pixel_order) for f in frames))
    reads_as(frames, tmp_path / "a.seq")
    reads_as(frames[:3], cut(tmp_path / "a.seq", 500), "cut off")


@pytest.mark.parametrize("swapped", [False, True])
def test_radiometric_jpeg_gives_its_counts(tmp_path, swapped):
    inner, outer = io.BytesIO(), io.BytesIO()
    Image.fromarray(CLIP[0].byteswap() if swapped else CLIP[0]).save(inner, "PNG")
    Image.new("RGB", (8, 8), "red").save(outer, "JPEG")
    data = fff(CLIP[0], ">", payload=inner.getvalue())
    parts = [b"FLIR\0\1" + bytes([n, 1]) + p for n, p in enumerate((data[:999], data[999:]))]
    segments = b"".join(b"\xff\xe1" + struct.pack(">H", len(p) + 2) + p for p in parts)
    (tmp_path / "a.jpg").write_bytes(b"\xff\xd8" + segments + outer.getvalue()[2:])
    reads_as(CLIP[0], tmp_path / "a.jpg")


def test_csq(tmp_path):
    encoder = av.CodecContext.create("jpegls", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 64, 48, "gray16le"
    packets = [encoder.encode(av.VideoFrame.from_ndarray(f, "gray16le"))[0] for f in CLIP]
    (tmp_path / "a.csq").write_bytes(b"".join(fff(CLIP[0], payload=bytes(p)) for p in packets))
    reads_as(CLIP, tmp_path / "a.csq")
    (tmp_path / "a.csq").write_bytes(fff(CLIP[0], payload=bytes(packets[0]) + bytes(4))[:-44])
    reads_as(CLIP[0], tmp_path / "a.csq")  # whole, but for the padding of its last record


def test_ptw(tmp_path):
    header = bytearray(b"CED\0\x005.60\0\x1a".ljust(500, b"\0"))
    struct.pack_into("<5I", header, 11, 500, 24, 0, 0, 4)
    struct.pack_into("<2H", header, 377, 64, 48)
    (tmp_path / "a.ptw").write_bytes(header + b"".join(b"\xff" * 24 + f.tobytes() for f in CLIP))
    reads_as(CLIP, tmp_path / "a.ptw")
    reads_as(CLIP[:3], cut(tmp_path / "a.ptw", 1), "cut off")


def record(path, frames, codec, stored):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25)
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:], stored
        for frame in frames:
            given = "gray" if frame.itemsize == 1 else stored
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, given)))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("name", "codec", "stored"),
    [
        ("a.mkv", "ffv1", "gray16le"),
        ("a.avi", "ffv1", "gray16le"),
        ("a.mkv", "ffv1", "gray14le"),
        ("a.nut", "rawvideo", "gray16be"),
        ("a.mov", "png", "gray16be"),
        ("a.avi", "rawvideo", "gray"),
        ("a.avi", "rawvideo", "bgr24"),
        ("a.mkv", "ffv1", "bgr0"),
    ],
)
def test_lossless_video_keeps_every_count(tmp_path, name, codec, stored):
    frames = noise(5, 14, 22, 16383 if "gray1" in stored else 255)
    reads_as(frames, record(tmp_path / name, frames, codec, stored))


@pytest.mark.parametrize("name", ["a.avi", "a.mkv"])
def test_a_cut_video_gives_its_whole_frames(tmp_path, name):
    path = record(tmp_path / name, CLIP, "ffv1", "gray16le")
    reads_as(CLIP[:3], cut(path, 1500), "cut off")


def test_lossy_video_warns(tmp_path):
    frames = (CLIP >> 6).astype(np.uint8)
    with pytest.warns(UserWarning, match="mpeg4 video is lossy"):
        assert load(record(tmp_path / "a.mp4", frames, "mpeg4", "yuv420p")).shape == CLIP.shape


def test_a_damaged_video_is_named(tmp_path):
    (tmp_path / "a.avi").write_bytes(b"RIFF\0\0\0\0AVI " + bytes(100))
    with pytest.raises(InputError, match=r"a\.avi: damaged"):
        load(tmp_path / "a.avi")


def test_aff_is_a_seq_signature(tmp_path):
    (tmp_path / "a.seq").write_bytes(b"".join(b"A" + fff(frame)[1:] for frame in CLIP))
    reads_as(CLIP, tmp_path / "a.seq")


def dji(path, counts, size, marker=b"\xff\xe3"):
    picture, exif = io.BytesIO(), Image.Exif()
    exif[271] = "DJI"
    Image.new("L", size, 128).save(picture, "JPEG", exif=exif)
    data = counts.astype("<u2").tobytes()
    parts = [data[at : at + 65532] for at in range(0, len(data), 65532)]
    segments = b"".join(marker + struct.pack(">H", len(part) + 2) + part for part in parts)
    path.write_bytes(b"\xff\xd8" + segments + picture.getvalue()[2:])
    return path


def test_dji_jpeg_gives_its_counts(tmp_path):
    counts, path = footage(1, 200, 250)[0], tmp_path / "a.jpg"
    reads_as(counts, dji(path, counts, (250, 200)))
    reads_as(counts, dji(path, counts, (250, 200), b"\xff\xe4"))
    reads_as(counts, dji(path, counts, (500, 400)))
    reads_as(np.full((400, 500), 128), path, "lossy", channel="luma")
    with pytest.raises(InputError, match=r"DJI.*--size"):
        load(dji(path, counts, (300, 300)))
    reads_as(counts, path, size=(250, 200))
    with pytest.raises(InputError, match="cut off"):
        load(cut(path, 20_000))


def yuy2(path, words, codec="rawvideo"):
    """The words' bytes, unchanged, as 4:2:2 video."""
    stored = "yuyv422" if codec == "rawvideo" else "yuv422p"
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25)
        stream.height, stream.width, stream.pix_fmt = *words.shape[1:], stored
        for frame in words:
            pairs = np.ascontiguousarray(frame).view("u1").reshape(*frame.shape, 2)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(pairs, "yuyv422")))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    "counts", [CLIP, CLIP + 25768, CLIP // 40 + 5000, CLIP.astype(">u2")], ids=range(4)
)
@pytest.mark.parametrize("codec", ["rawvideo", "ffv1"])
def test_counts_labelled_yuy2(tmp_path, counts, codec):
    path = yuy2(tmp_path / "a.avi", counts, codec)
    reads_as(counts, path, "16-bit counts")
    order = "big" if counts.dtype.byteorder == ">" else "little"
    reads_as(counts, path, dtype="uint16", byte_order=order)


def test_avi_labelled_y16(tmp_path):
    path = yuy2(tmp_path / "a.avi", CLIP)
    path.write_bytes(path.read_bytes().replace(b"YUY2", b"Y16 "))
    reads_as(CLIP, path)
    reads_as(CLIP[:3], cut(path, 1500), "cut off")


@pytest.mark.parametrize("chroma", [128, np.tile([90, 170], 32)], ids=["grey", "colour"])
def test_a_picture_in_yuy2_stays_a_picture(tmp_path, chroma):
    luma = (CLIP - 6200) // 8
    preview = (luma | chroma << 8).astype("<u2")
    reads_as(luma, yuy2(tmp_path / "a.avi", preview), "luma")
    stack = np.concatenate([preview, CLIP], axis=1)
    reads_as(stack, yuy2(tmp_path / "a.avi", stack), "--telemetry-top 48")
    reads_as(CLIP, tmp_path / "a.avi", telemetry_top=48, dtype="uint16")


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"\xffIRB\0IRBACS\0\0", "InfraTec IRB"),
        (b"\xca\xac\x80\0" + struct.pack("<IHH", 256 * 192, 192, 256), "InfiRay IRG"),
        (b"FLIR ATS-US File", "FLIR ATS"),
        (b"HdSize 1024\r\nKeyWrd IMG\r\nxPixls 64\r\nyPixls 48\r\n", "FLIR SFMOV"),
        (b"TC\x03\x0c" + struct.pack("<H2xI", 256, 1), "Telops HCC"),
    ],
    ids=range(5),
)
def test_other_makers_files_are_named(tmp_path, head, name):
    (tmp_path / "a").write_bytes(head.ljust(256, b"\0") + CLIP.tobytes())
    for source, options in [
        (tmp_path / "a", {}),
        (tmp_path / "a", {"size": (64, 48)}),
        (tmp_path, {}),
    ]:
        with pytest.raises(InputError, match=f"{name} format, which is not read.*export"):
            load(source, **options)
    reads_as(CLIP, tmp_path / "a", size=(64, 48), header=256)
