"""Files that are known by name and not read, and what to do with each."""

from __future__ import annotations

import re
from pathlib import Path

from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions

_NOT_FRAMES = (
    (rb"\x80[\x02-\x05][\x95c}\](]", "a Python pickle, which is never loaded; use numpy.save"),
    (rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\(\xb5/\xfd", "compressed; unpack it first"),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "an Office document; save it as CSV"),
    (rb"version https://git-lfs", "a Git LFS pointer, not the file itself; run git lfs pull"),
    (rb"RIFF....WEBP", "a WebP picture, which is not read; save it as PNG"),
    (
        rb"\0\0\0\x0cjP  \r\n|\xff\x4f\xff\x51\0",
        "a JPEG 2000 picture, which is not read; save it as TIFF",
    ),
    (
        rb"P[14]\s+(?:#[^\n]*+\s*+)?\d+\s+\d+\s|P7\nWIDTH|P[fF]\n\d+ \d+\n",
        "a PBM, PAM or PFM picture, which is not read; save it as TIFF",
    ),
)
_FROM_FLIR = "In FLIR Research Studio or ResearchIR, set the unit to counts and export 16-bit TIFF"
# A suffix, what such files start with, the format, and how to get the counts out.
_RECORDINGS = (
    (
        ".irb",
        rb"\xffIRB\0",
        "InfraTec IRB",
        "In IRBIS, export the frames as ASCII or MATLAB, with digital values for temperatures",
    ),
    (
        ".irg",
        rb"(?:\xca\xac|\xba\xab|\x04\xa0)(?:\x80\0|\0[\x01-\x10]).{3}\0.[\0-\x08].[\0-\x08]",
        "InfiRay IRG",
        "It holds temperatures: export them as CSV from the camera's PC program, or with the "
        "Python package infiray-irg",
    ),
    (".ats", rb"FLIR ATS", "FLIR ATS", _FROM_FLIR),
    (".sfmov", rb"(?i:hdsize\s|[ -~\r\n]{0,2000}^xpixls\s+\d)", "FLIR SFMOV", _FROM_FLIR),
    (".fpf", rb"FPF Public Image Format\0", "FLIR FPF", _FROM_FLIR),
    (
        ".hcc",
        rb"TC.[\0-\x20].[\0-\x20]\0\0",
        "Telops HCC",
        "In Reveal IR, export the frames as 16-bit TIFF or raw; or read them with Telops's "
        "MATLAB toolbox and save a MAT file",
    ),
)


def refuse_foreign(path: str | Path, head: bytes, options: ReadOptions) -> None:
    """Name a file that has no reader. Flags that skip a header say that the user knows it."""
    if options.format is not None:
        return
    override = "(If it is raw, give --input-format raw)"
    for signature, what in _NOT_FRAMES:
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{path}: is {what}. {override}")
    if options.size and (options.header or options.frame_header or options.telemetry_top):
        return
    for suffix, signature, name, export in _RECORDINGS:
        named = Path(path).suffix.lower() == suffix
        marked = re.match(signature, head, re.DOTALL | re.MULTILINE)
        if marked or (named and (options.size is None or head.startswith(b"TC"))):
            raise InputError(
                f"{path}: is in the {name} format, which is not read. {export}. {override}"
            )
