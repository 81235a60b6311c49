"""Reads a board file, and refuses one that could harm the board."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from firmware_bridge.described.board_file import (
    BANK_NAMES,
    Action,
    BoardFile,
    Frames,
    Setting,
    Storage,
    Switch,
)
from firmware_bridge.described.image import WORD_BYTES, ImageFormat
from firmware_bridge.described.section import Section
from firmware_bridge.protocols import BUSES, MODEMS
from firmware_bridge.protocols.uartbone import check_range
from fpnuc.arrays import check_size
from fpnuc.cli.options import parse_size
from fpnuc.datapath import DataPath
from fpnuc.errors import InputError
from fpnuc.files.table_file import check_label
from fpnuc.files.text import read_toml
from fpnuc.files.word_layout import WordLayout
from fpnuc.methods import make_profile
from fpnuc.profile import Profile

VERSION = 1

_ORDERS = ("little", "big")
_LAST_ADDRESS = 2**63 - 1
_PLAIN_NAME = (r"\w[\w.-]{0,63}", "a plain name, of letters, digits and _.-")
_STORAGE_NUMBERS = ("buffer", "bank", "bytes")


def read_board_file(path: str | Path) -> BoardFile:
    path = Path(path)
    top = Section(read_toml(path), str(path))
    if (version := top.checked_number("format", top.need("format"), 1)) > VERSION:
        raise InputError(f"{path}: board file format {version}; this fpnuc reads format {VERSION}")
    protocol = top.choice("protocol", (*BUSES, *MODEMS, "smp"))
    table = (None if protocol == "smp" else top.section("table")) or Section(
        {}, str(path), "table."
    )
    image = _image(top, table, path)
    board = BoardFile(path, protocol, image, top.number("baud", 1, 10**8))
    if protocol == "smp":
        if image.datapath:
            raise top.error("method", "does not apply: an SMP board's loader takes a table file")
        board = replace(board, directory=top.text("directory"))
    else:
        if type(persistent := table.get("persistent")) not in (bool, type(None)):
            raise table.error("persistent", "must be true or false")
        board = replace(board, persistent=bool(persistent))
        if image.datapath and not image.words:
            raise table.error("word", "is missing: it says where the data path's tables go")
    if protocol in MODEMS:
        board = replace(board, start=table.commands("start", ["bytes"]))
    elif protocol == "smp":
        board = replace(board, frames=_frames(top.section("frames"), board))
    else:
        board = _with_banks(top, table, board)
    top.close(protocol)
    if protocol in BUSES:
        _check_map(board)
    return board


def _image(top: Section, table: Section, path: Path) -> ImageFormat:
    try:
        width, height = parse_size(str(top.need("size")))
    except InputError as error:
        raise InputError(str(error).replace("--size", top.where("size"))) from None
    check_size(width, height, top.where("size"))
    sensor = top.text("sensor") or ""
    method, source = top.text("method"), top.text("profile")
    settings = {} if (given := top.get("set")) is None else given
    if not isinstance(settings, dict):
        raise top.error("set", "must be a table of keys, such as { bits = 14 }")
    if method not in (None, "apply") and (source or not str(method).lower().endswith(".dp")):
        raise top.error("method", "must be a .dp file, and then there is no profile")
    try:
        check_label("sensor", sensor)
        if method in (None, "apply"):
            beside = source and (path.parent / source)
            profile = make_profile("apply", beside if _is_file_name(source) else source, settings)
            image = ImageFormat(str(path), width, height, profile.shared, sensor=sensor)
        else:
            file = str(path.parent / str(method))
            constants = make_profile(file, None, settings).to_dict()
            datapath = DataPath.load(file)
            datapath = datapath.with_constants({key: constants[key] for key in datapath.constants})
            image = ImageFormat(str(path), width, height, Profile(), datapath, sensor)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return _with_words(table, image)


def _is_file_name(source: str | None) -> bool:
    return source is not None and not source.replace("-", "").isalnum()


def _with_words(table: Section, image: ImageFormat) -> ImageFormat:
    where = table.where("word")
    words = tuple(WordLayout.parse(given, where) for given in table.listed("word"))
    word_bytes = table.number("word_bytes")
    if word_bytes not in (None, *WORD_BYTES):
        raise table.error("word_bytes", "must be 1, 2, 4 or 8")
    for layout in words:
        layout.check(image.formats, where)
        if layout.bits > 8 * (word_bytes or max(WORD_BYTES)):
            raise table.error("word", f"{layout} does not fit {word_bytes or 8} bytes")
    order = table.choice("byte_order", _ORDERS, "little")
    image = replace(image, words=words, word_bytes=word_bytes, byte_order=order)
    for name in image.formats:
        if image.names.count(name) > 1:
            raise table.error("word", f"has '{name}' twice")
        if words and image.datapath and name not in image.names:
            raise table.error("word", f"has no place for the data path's table '{name}'")
    return image


def _with_banks(top: Section, table: Section, board: BoardFile) -> BoardFile:
    console = board.protocol == "u-boot"
    table.need("banks")
    banks = [table.checked_number("banks", at, 0, _LAST_ADDRESS) for at in table.listed("banks")]
    if len(banks) not in (1, 2):
        raise table.error("banks", "must list one address or two")
    room = table.number("bank_bytes")
    if room is not None and board.image.size > room:
        raise table.error("bank_bytes", f"is {room}, and the table takes {board.image.size}")
    switch = top.section("switch")
    if (switch is None) != (len(banks) == 1):
        raise top.error("[switch]", "is needed with two banks, and only then")
    return replace(
        board,
        banks=tuple(banks),
        switch=_switch(switch, console) if switch else None,
        storage=_storage(top.section("storage")) if console else None,
        save=_action(top.section("save"), console, 0.0),
        frames=_frames(top.section("frames"), board),
    )


def _switch(section: Section, console: bool) -> Switch:
    values = [section.checked_number("values", v) for v in section.listed("values")] or [0, 1]
    mask = section.number("mask", 1) or Switch.mask
    if len(values) != 2 or values[0] == values[1] or any(value & ~mask for value in values):
        raise section.error("values", "must be two different numbers, within the mask")
    variable = section.text("variable", *_PLAIN_NAME) if console else None
    register = _address(section, "register")
    if (register is None) == (variable is None):
        either = "or switch.variable, but not both, " if console else ""
        raise section.error("register", f"{either}must say which bank is live")
    commands = section.commands("commands", ["value", "bank"]) if console else ()
    return Switch(tuple(values), register, mask, variable, commands)


def _storage(section: Section | None) -> Storage | None:
    if section is None:
        return None
    buffer = section.checked_number("buffer", section.need("buffer"), 0, _LAST_ADDRESS)
    write, read = (section.commands(key, _STORAGE_NUMBERS) for key in ("write", "read"))
    for key, commands in (("write", write), ("read", read)):
        if not any("{bank}" in command for command in commands):
            raise section.error(key, "needs a command with {bank} in it")
    return Storage(buffer, write, read)


def _action(section: Section | None, console: bool, usual_wait: float) -> Action | None:
    if section is None:
        return None
    commands = section.commands("commands") if console else ()
    write = None if commands else _setting(section)
    done = section.section("done")
    wait = section.seconds("wait", 0.0 if done else usual_wait)
    return Action(write, commands, wait, _setting(done) if done else None)


def _setting(section: Section) -> Setting:
    register = section.checked_number("register", section.need("register"), 0, _LAST_ADDRESS)
    value, mask = section.number("value"), section.number("mask", 1) or Setting.mask
    setting = Setting(register, 1 if value is None else value, mask)
    if setting.value & ~mask:
        raise section.error("value", "has bits outside the mask")
    return setting


def _frames(section: Section | None, board: BoardFile) -> Frames | None:
    image, smp = board.image, board.protocol == "smp"
    if section is None and not smp:
        return None
    section = section or Section({}, str(board.path))
    usual = Frames.in_files(image.width, image.height, image.pixel_bits)
    places: list[Any]
    if smp:
        places = [section.text(k, *_PLAIN_NAME) or getattr(usual, k) for k in ("raw", "corrected")]
    else:
        section.need("raw")
        places = [_address(section, key) for key in ("raw", "corrected")]
    pixel_bytes = section.number("pixel_bytes") or usual.pixel_bytes
    if pixel_bytes not in (1, 2, 4) or pixel_bytes < usual.pixel_bytes:
        raise section.error("pixel_bytes", f"must be 1, 2 or 4, and hold {image.pixel_bits} bits")
    console = board.protocol == "u-boot"
    return Frames(
        image.width,
        image.height,
        raw=places[0],
        corrected=places[1],
        pixel_bytes=pixel_bytes,
        byte_order=section.choice("byte_order", _ORDERS, "little"),
        stride=section.number("stride", image.width * pixel_bytes, 1 << 20) or 0,
        trigger=None if smp else _action(section.section("trigger"), console, 0.1),
    )


def _address(section: Section, key: str) -> int | None:
    return section.number(key, 0, _LAST_ADDRESS)


def _check_map(board: BoardFile) -> None:
    """What we write must not overlap anything else."""
    size, frames = board.image.size, board.frames
    banks = {f"bank {name}": (at, size) for name, at in zip(BANK_NAMES, board.banks, strict=False)}
    written = {"storage.buffer": (board.storage.buffer, size)} if board.storage else banks
    switch = board.switch
    registers = {"switch.register": switch.register if switch else None}
    for name, action in (("save", board.save), ("frames.trigger", frames and frames.trigger)):
        if isinstance(action, Action):
            write = action.write
            if switch and write and write.register == switch.register and write.mask & switch.mask:
                raise InputError(
                    f"{board.path}: {name} and the switch share bits; give each a mask"
                )
            registers[f"{name}.register"] = write.register if write else None
            registers[f"{name}.done.register"] = action.done.register if action.done else None
    others = {name: (at, 4) for name, at in registers.items() if isinstance(at, int)}
    for name, (at, _) in others.items():
        if at % 4:
            raise InputError(f"{board.path}: {name} {at:#x} is not a multiple of 4")
    if frames is not None:
        buffers = {"frames.raw": frames.raw, "frames.corrected": frames.corrected}
        others |= {name: (at, frames.size) for name, at in buffers.items() if isinstance(at, int)}
    pairs = [(a, b) for a in written.items() for b in others.items()]
    for (first, (a, a_size)), (second, (b, b_size)) in [*combinations(banks.items(), 2), *pairs]:
        if a < b + b_size and b < a + a_size:
            raise InputError(
                f"{board.path}: {first} ({a_size:#x} bytes at {a:#x}) overlaps {second} at {b:#x}"
            )
    if board.protocol == "uartbone":
        for name, (at, count) in (written | others).items():
            check_range(at, count, f"{board.path}: {name} at")
