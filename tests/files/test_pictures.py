import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from fpnuc.errors import InputError
from tests.files.clips import cut, footage, load, noise, reads_as

CLIP, BYTES = noise(top=65535), noise(top=255)


def png(samples, depth, kind, size=None):
    """Written by hand, since Pillow cannot save 16-bit colour."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = struct.pack(">IIBB3x", *(size or samples.shape[1::-1]), depth, kind)
    rows = b"".join(b"\0" + row.tobytes() for row in samples)
    parts = (b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts))


@pytest.mark.parametrize("frame", [CLIP[0], BYTES[0]], ids=["16", "8"])
@pytest.mark.parametrize(("kind", "channels"), [(0, "g"), (2, "ggg"), (4, "ga"), (6, "ggga")])
def test_png_of_every_layout_under_any_name(tmp_path, frame, kind, channels):
    samples = np.dstack([frame if c == "g" else ~frame for c in channels])
    data = png(samples.astype(frame.dtype.newbyteorder(">")), 8 * frame.itemsize, kind)
    (tmp_path / "a.tiff").write_bytes(data)
    reads_as(frame, tmp_path / "a.tiff")


def test_png_of_four_bits_is_not_stretched(tmp_path):
    (tmp_path / "a.png").write_bytes(png(np.array([[0x1F, 0x70]], np.uint8), 4, 0, (4, 1)))
    reads_as(np.array([[1, 15, 7, 0]]), tmp_path / "a.png")


def test_animated_png_and_bmp(tmp_path):
    images = [Image.fromarray(frame) for frame in BYTES]
    images[0].save(tmp_path / "a.png", save_all=True, append_images=images[1:])
    reads_as(BYTES, tmp_path / "a.png")
    images[0].save(tmp_path / "a.bmp")
    reads_as(BYTES[0], tmp_path / "a.bmp")


def test_false_colour_needs_a_channel(tmp_path):
    Image.fromarray(np.dstack(BYTES[:3])).save(tmp_path / "a.png")
    with pytest.raises(InputError, match="--channel"):
        load(tmp_path / "a.png")
    reads_as(BYTES[2], tmp_path / "a.png", channel="blue")


def test_jpeg_warns(tmp_path):
    Image.new("L", (16, 8), 128).save(tmp_path / "a.jpg")
    reads_as(np.full((8, 16), 128), tmp_path / "a.jpg", "lossy")


def test_huge_headers_are_refused(tmp_path):
    (tmp_path / "a.png").write_bytes(png(BYTES[0], 8, 0, (10**6, 10**6)))
    (tmp_path / "a.pgm").write_bytes(b"P5 1000000 1000000 255 abc")
    tifffile.imwrite(tmp_path / "a.tif", CLIP[0], metadata=None)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        tiff.pages[0].tags["ImageWidth"].overwrite(10**9)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="8192x8192"):
            load(path)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"bigtiff": True},
        {"byteorder": ">"},
        {"compression": "zlib", "predictor": True},
        {"tile": (16, 16)},
        {"imagej": True},
        {"imagej": True, "truncate": True, "byteorder": ">"},
        {"truncate": True},
        {"photometric": "miniswhite"},
    ],
    ids=str,
)
def test_tiff_stacks(tmp_path, style):
    tifffile.imwrite(tmp_path / "a.tif", CLIP, **style)
    reads_as(CLIP, tmp_path / "a.tif")


@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate"])
@pytest.mark.parametrize("stack", [CLIP, BYTES], ids=["16", "8"])
def test_tiff_compressed_by_libtiff(tmp_path, compression, stack):
    first, *rest = map(Image.fromarray, stack)
    first.save(tmp_path / "a.tif", save_all=True, append_images=rest, compression=compression)
    reads_as(stack, tmp_path / "a.tif")


def tiff_by_hand(path, frame, order, bits, sample=1, compression=1, data=None, **more):
    if data is None:  # each row's bits end to end, the highest first
        planes = frame[..., None].astype(np.int64) >> np.arange(bits)[::-1] & 1
        data = np.packbits(planes.reshape(len(frame), -1).astype("u1"), axis=1).tobytes()
    height, width = frame.shape
    tags = {256: width, 257: height, 258: bits, 259: compression, 262: 1, 273: 8, 278: height}
    tags |= {279: len(data), 339: sample} | {int(tag[1:]): value for tag, value in more.items()}
    entries = [struct.pack(f"{order}HHIHH", tag, 3, 1, tags[tag], 0) for tag in sorted(tags)]
    head = {"<": b"II", ">": b"MM"}[order] + struct.pack(f"{order}HI", 42, 8 + len(data))
    path.write_bytes(
        head + data + struct.pack(f"{order}H", len(tags)) + b"".join(entries) + bytes(4)
    )
    return path


def lzw(data):
    """Literals only, cleared often enough that the codes stay 9 bits long."""
    codes = [code for at in range(0, len(data), 99) for code in (256, *data[at : at + 99])]
    return np.packbits(np.array([*codes, 257])[:, None] >> np.arange(9)[::-1] & 1).tobytes()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("bits", [1, 4, 10, 12, 14])
def test_tiff_of_packed_bits(tmp_path, order, bits):
    frame = CLIP[0, :, :13] >> 16 - bits
    reads_as(frame, tiff_by_hand(tmp_path / "a.tif", frame, order, bits))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["u2", "i2", "u4", "i4", "u8", "f4", "f8"])
def test_lzw_tiff_of_every_type(tmp_path, order, kind):
    frame, sample = CLIP[0] >> 1, "uif".index(kind[0]) + 1
    data = lzw(frame.astype(order + kind).tobytes())
    path = tiff_by_hand(tmp_path / "a.tif", frame, order, 8 * int(kind[1]), sample, 5, data)
    reads_as(frame, path)


def test_signed_tiff_takes_a_bias(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", (CLIP ^ 0x8000).view("i2"))
    with pytest.raises(InputError, match="give --bias 32768"):
        load(tmp_path / "a.tif")
    reads_as(CLIP, tmp_path / "a.tif", bias=32768)


@pytest.mark.parametrize(
    ("bits", "keys", "named"),
    [
        (8, {"compression": 32809}, "compression THUNDERSCAN"),
        (12, {"sample": 2}, "12-bit signed samples"),
        (24, {}, "24-bit unsigned samples"),
        (12, {"t317": 2}, "a predictor on 12-bit samples"),
        (8, {"t262": 8}, "CIELAB colours"),
    ],
)
def test_a_whole_tiff_that_is_not_read_is_named(tmp_path, bits, keys, named):
    with pytest.raises(InputError, match=f"TIFF with {named} is not read"):
        load(tiff_by_hand(tmp_path / "a.tif", BYTES[0], "<", bits, **keys))


def test_tiff_colour_planes_and_thumbnails(tmp_path):
    path = tmp_path / "a.tif"
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(BYTES[0, :4, :4], subfiletype=1)
        tiff.write(np.dstack([CLIP[0]] * 3), photometric="rgb")
    reads_as(CLIP[0], path)
    tifffile.imwrite(path, CLIP[[0, 0, 0]], photometric="rgb", planarconfig="separate")
    reads_as(CLIP[0], path)
    tifffile.imwrite(path, CLIP[:3], photometric="rgb", planarconfig="separate")
    reads_as(CLIP[:3], path, "planes as frames")


def write_pages(path, frames):
    with tifffile.TiffWriter(path) as tiff:
        for frame in frames:
            tiff.write(frame, metadata=None)
    return path


@pytest.mark.parametrize("lost", [1, 300, 450, 520])
def test_a_cut_tiff_gives_its_whole_pages(tmp_path, lost):
    reads_as(CLIP[:4], cut(write_pages(tmp_path / "a.tif", CLIP), lost), "cut off")


def test_a_cut_tiff_whose_directories_came_last(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", CLIP)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        keep = tiff.pages[4].dataoffsets[0] + 100
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:keep])
    reads_as(CLIP[:4], tmp_path / "a.tif", "cut off")


def test_tiff_pages_of_two_sizes(tmp_path):
    with pytest.raises(InputError, match="page 1 has shape"):
        load(write_pages(tmp_path / "a.tif", [CLIP[0], CLIP[1, :5]]))


@pytest.mark.parametrize("maxval", [1, 100, 255, 256, 4095, 16383, 65535])
def test_pgm_keeps_its_counts(tmp_path, maxval):
    frames, path = noise(2, top=maxval), tmp_path / "a.pgm"
    header = f"\n# 12 34\n16 12\n{maxval}\n"
    word = ">u2" if maxval > 255 else "u1"
    path.write_bytes(b"".join(f"P5{header}".encode() + f.astype(word).tobytes() for f in frames))
    reads_as(frames, path)
    reads_as(frames[0], cut(path, 3), "cut off")
    text = "".join(f"P2{header}" + " ".join(map(str, f.ravel())) + "\n" for f in frames)
    path.write_text(text, newline="\r\n")
    reads_as(frames, path)


def test_pgm_pixels_that_look_like_white_space(tmp_path):
    for end in (b"\n", b"\r", b"\r\n"):
        (tmp_path / "a.pgm").write_bytes(b"P5 3 1 255" + end + b"\n #")
        reads_as(np.array([[10, 32, 35]]), tmp_path / "a.pgm")


def test_an_endless_pgm_comment_is_refused(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5 " + b"# " * 1000)
    with pytest.raises(InputError, match="rows of numbers"):
        load(tmp_path / "a.pgm")


def test_pgm_faults(tmp_path):
    path, frame = tmp_path / "a.pgm", footage(1)[0]
    path.write_bytes(b"P5 64 48 65535 " + frame.astype("<u2").tobytes())
    reads_as(frame.byteswap(), path, "byte-swapped")
    for data, cause in [(b"P2 2 1 9 3 10", "above its maxval"), (b"P2 2 2 9 3 1", "promises 4")]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            load(path)
