"""Each parser, with whole files that it takes."""

import hashlib
import shutil
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fpnuc
import hw_model
from firmware_bridge.described.history import History
from firmware_bridge.described.reading import read_board_file
from firmware_bridge.records import Record, Report
from firmware_bridge.smp.framing import Deframer, frame
from firmware_bridge.smp.message import Message
from fpnuc.datapath import DataPath
from fpnuc.files.exports.layout import Layout
from fpnuc.files.exports.transfer import export_table, import_table
from fpnuc.files.frames import ReadOptions, open_clip
from fpnuc.files.profile_file import read_profile
from fpnuc.files.word_layout import WordLayout
from fpnuc.registration.shift_file import read_shifts
from fpnuc.vectors.dump_files import DumpOptions, read_dump
from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.port_map import read_port_map
from tools.fuzz.frame_files import HEIGHT, WIDTH, clip, frame_files

SAMPLES = Path(__file__).parents[2] / "tests" / "samples"
Files = dict[str, bytes]

_PORT_MAP = b"""\
protocol = "video"
clock = "clk"
reset = { port = "rst_n", active = "low" }
line_gap = 4
frame_gap = 8
[inputs]
pixel = { port = "x[13:0]", delay = -1 }
valid = "de"
frame_start = "vs"
[outputs]
pixel = "q"
valid = "qv"
[tie]
enable = 1
[parameters]
N = 192
[bus]
kind = "apb"
prefix = "s_"
[[bus.write]]
address = 0
word = { gain = "30:16", offset = "15:0" }
[[bus.write]]
address = 4096
value = 1
[[memory]]
read = "rd"
address = "ra"
data = "rdata"
latency = 2
word = { bad = "0:0" }
"""


@dataclass(frozen=True)
class Target:
    files: Callable[[Path], Files]  # given a folder to work in
    parse: Callable[[Path], object]


def _read_all(*paths: Path) -> Files:
    return {f"{index}-{path.name}": path.read_bytes() for index, path in enumerate(sorted(paths))}


def _table() -> fpnuc.Table:
    return fpnuc.Table.load(SAMPLES / "table-v1.nuc")


def _sealed_table(path: Path) -> object:
    """With the hash made right again, which would else refuse nearly every file."""
    body = path.read_bytes()[:-32]
    return fpnuc.Table.from_bytes(body + hashlib.sha256(body).digest(), path.name)


def _frames(path: Path) -> object:
    return sum(len(chunk) for chunk in open_clip(path).chunks())


def _raw(path: Path) -> object:
    packing = path.stem if path.stem != "words" else None
    return list(open_clip(path, ReadOptions(size=(WIDTH, HEIGHT), packing=packing)).chunks())


def _raw_files(_: Path) -> Files:
    return {"words.raw": clip().tobytes(), "mipi10.raw": bytes(range(100, 115)) * 32}


def _exports(folder: Path) -> Files:
    files = {"words.hex": (SAMPLES / "export-words-v1.hex").read_bytes()}
    for kind in ("npz", "csv", "hex", "coe", "mif", "c", "bin", "ihex", "quartus"):
        with warnings.catch_warnings(action="ignore"):
            export_table(_table(), folder / "export", kind, Layout())
        files[f"a.{kind}"] = data = (folder / "export").read_bytes()
        if kind in ("csv", "hex", "coe", "mif"):
            bare = (line for line in data.splitlines(keepends=True) if b"fpnuc:" not in line)
            files[f"bare.{kind}"] = b"".join(bare)
    files["notes.csv"] = b"gain;note;offset\n" + b'1,5;"a; b";-2\n' * 6
    return files


def _import(path: Path) -> object:
    size = None if path.name in ("a.mif", "a.csv", "a.npz", "words.hex") else (3, 2)
    return import_table([path], size=size, settings={"bits": 12})


def _profile(path: Path) -> object:
    return fpnuc.make_profile(read_profile(path)[0] or "apply", path)


def _datapaths(_: Path) -> Files:
    files = _read_all(*Path(fpnuc.__file__).parent.glob("datapath/examples/*.dp"))
    for method in ("highpass", "cs"):
        path = fpnuc.create(method, width=4, height=4, deghost=True).datapath
        assert path is not None
        files[f"{method}.dp"] = path.text.encode()
    return files


def _datapath(path: Path) -> object:
    datapath = DataPath.load(path)
    return datapath.graph(3, 2), datapath.fill(_table(), saturate=True)


def _port_maps(_: Path) -> Files:
    examples = Path(hw_model.__file__).parent.glob("examples/*/ports.toml")
    return _read_all(*examples) | {"all.toml": _PORT_MAP}


def _port_map(path: Path) -> object:
    return read_port_map(path, ["pixel", "gain", "offset", "bad", "good"], ["pixel", "corrected"])


def _sets(folder: Path) -> Files:
    names = ("vectors-v1", "vectors-v2")
    for name in names:
        shutil.copytree(SAMPLES / name, folder / name, dirs_exist_ok=True)
    return {f"{n}/manifest.json": (SAMPLES / n / "manifest.json").read_bytes() for n in names}


def _expected() -> VectorSet:
    return VectorSet.load(SAMPLES / "vectors-v1", replay=False)


def _dumps(_: Path) -> Files:
    words = np.concatenate([plane.ravel() for plane in _expected().planes("expected")]).tolist()
    texts = {
        "a.hex": "// out\n/* all */\n" + "".join(f"{word:04x}\n" for word in words),
        "at.mem": "".join(f"@{at:x} {word:x}\n" for at, word in enumerate(words)),
        "a.txt": "".join(f"# {at}\n{word}\n" for at, word in enumerate(words)),
        "bits.txt": "".join(f"{word:014b}\n" for word in words),
        "a.csv": "time,note,out\n" + "".join(f'{n},"n/a",{w}\n' for n, w in enumerate(words)),
    }
    return {"a.bin": np.array(words, "<u2").tobytes()} | {n: t.encode() for n, t in texts.items()}


def _dump(path: Path) -> object:
    vectors, options = _expected(), DumpOptions(column="out" if path.suffix == ".csv" else None)
    fmt, frames = vectors.streams["expected"].format, vectors.stream("expected")
    dump = read_dump(path, fmt, frames, options)
    return dump.read(0, min(len(dump), 1000))


def _shifts(_: Path) -> Files:
    return {"a.csv": b"frame,x,y\n0,0,0\n1,-1.25,0.5\n2,3,2\n", "a.txt": b"0 0\n0.5 -1.25\n"}


def _board_files(folder: Path) -> Files:
    shutil.copy(SAMPLES / "board-file-v1" / "dark.dp", folder)
    return _read_all(*SAMPLES.glob("board-file-v1/*.toml"))


def _board_records(path: Path) -> object:
    return Record.unpack(path.read_bytes()), Report.unpack(path.read_bytes())


def _packets(_: Path) -> Files:
    body = {"off": 0, "data": b"abc" * 50, "err": {"group": 8, "rc": 3}}
    return {"reply": Message(1, 8, 0, 5, body).pack()}


def _packet(path: Path) -> object:
    """Both as a line's noise, and inside a frame whose CRC is right."""
    data = path.read_bytes()
    packets = Deframer().feed(data + b"\n" + frame(data[:60_000]))
    return [message.error() for message in map(Message.unpack, packets) if message]


TARGETS = {
    "frames": Target(lambda _: frame_files(), _frames),
    "raw": Target(_raw_files, _raw),
    "table": Target(lambda _: _read_all(SAMPLES / "table-v1.nuc"), _sealed_table),
    "import": Target(_exports, _import),
    "word": Target(
        lambda _: {"word": b"bad=31,gain=30:16,offset=15:0"},
        lambda path: WordLayout.parse(path.read_bytes().decode("utf-8", "replace")),
    ),
    "shifts": Target(_shifts, read_shifts),
    "profile": Target(lambda _: _read_all(*SAMPLES.glob("profiles-v1/*")), _profile),
    "datapath": Target(_datapaths, _datapath),
    "port-map": Target(_port_maps, _port_map),
    "manifest": Target(_sets, lambda path: VectorSet.load(path.parent, replay=False)),
    "dump": Target(_dumps, _dump),
    "board-file": Target(_board_files, read_board_file),
    "history": Target(lambda _: _read_all(*SAMPLES.glob("board-file-v1/*.json")), History),
    "records": Target(lambda _: _read_all(*SAMPLES.glob("board-v1/*.bin")), _board_records),
    "smp": Target(_packets, _packet),
}
