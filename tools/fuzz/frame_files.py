"""Small whole files in each frame format that we parse ourselves."""

import io
import struct

import numpy as np
import tifffile
from PIL import Image

from fpnuc.arrays import Array

WIDTH, HEIGHT = 16, 12


def clip() -> Array:
    rng = np.random.default_rng(0)
    pattern = rng.integers(5000, 5200, (HEIGHT, WIDTH)) + 9 * np.arange(WIDTH)
    return np.asarray(pattern + rng.integers(0, 4, (4, HEIGHT, WIDTH)), "<u2")


def _fff(frame: Array) -> bytes:
    record = struct.pack("<3H26x", 2, WIDTH, HEIGHT) + frame.tobytes()
    head = b"FFF\0".ljust(20, b"\0") + struct.pack("<3I32x", 100, 64, 1)
    return head + struct.pack("<2H4I12x", 1, 2, 100, 1, 96, len(record)) + record


def _jpeg(marker: bytes, body: bytes) -> bytes:
    picture = io.BytesIO()
    Image.new("L", (WIDTH, HEIGHT)).save(picture, "JPEG")
    return b"\xff\xd8" + marker + struct.pack(">H", len(body) + 2) + body + picture.getvalue()[2:]


def _fits(frames: Array) -> bytes:
    cards = {"SIMPLE": "T", "BITPIX": 16, "NAXIS": 3, "NAXIS1": WIDTH, "NAXIS2": HEIGHT}
    cards |= {"NAXIS3": len(frames), "BZERO": 100, "BSCALE": 1}
    head = "".join(f"{key:8}= {value:>20}".ljust(80) for key, value in cards.items()) + "END"
    return head.ljust(2880).encode() + frames.astype(">i2").tobytes().ljust(2880, b"\0")


def _ptw(frames: Array) -> bytes:
    head = bytearray(b"CED\0\x005.60\0\x1a".ljust(400, b"\0"))
    struct.pack_into("<5I", head, 11, 400, 8, 0, 0, len(frames))
    struct.pack_into("<2H", head, 377, WIDTH, HEIGHT)
    return bytes(head) + b"".join(bytes(8) + frame.tobytes() for frame in frames)


def _grid(frame: Array, between: str, end: str = "") -> str:
    return "".join(between.join(f"{v}{end}" for v in row) + "\n" for row in frame.tolist())


def frame_files() -> dict[str, bytes]:
    frames, npy, tiff = clip(), io.BytesIO(), io.BytesIO()
    np.save(npy, frames)
    tifffile.imwrite(tiff, frames, photometric="minisblack")
    size = f"{WIDTH} {HEIGHT}\n# a note\n16383\n"
    return {
        "a.seq": b"".join(map(_fff, frames)),
        "flir.jpg": _jpeg(b"\xff\xe1", b"FLIR\0\1\0\0" + _fff(frames[0])),
        "dji.jpg": _jpeg(b"\xff\xe3", frames[0].tobytes()),
        "a.fits": _fits(frames),
        "a.ptw": _ptw(frames),
        "a.npy": npy.getvalue(),
        "a.tif": tiff.getvalue(),
        "binary.pgm": b"".join(f"P5 {size}".encode() + f.astype(">u2").tobytes() for f in frames),
        "text.pgm": f"P2\n{size}{_grid(frames[0], ' ')}".encode(),
        "a.csv": "\n".join(_grid(frame, ",") for frame in frames[:2]).encode(),
        "titled.csv": ('Camera;"A 7"\n' + _grid(frames[0], ";", ",00")).encode(),
    }
