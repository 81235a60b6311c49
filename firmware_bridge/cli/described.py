"""`info`, `upload`, `download` and `revert` for a board that a board file describes."""

from pathlib import Path
from typing import Any

from firmware_bridge.cli.connection import Connection, bar
from firmware_bridge.cli.send import sent_fields, sent_text
from firmware_bridge.described.banks import BankUpdater, Outcome
from firmware_bridge.described.board_file import BANK_NAMES, BoardFile
from firmware_bridge.described.controls import image_id
from firmware_bridge.described.history import History
from firmware_bridge.described.section import filled
from firmware_bridge.protocols import MODEMS
from firmware_bridge.send import send_file
from fpnuc.cli.options import emit
from fpnuc.errors import InputError, OperationFailed, warn
from fpnuc.files.atomic import write_bytes
from fpnuc.files.table_file import MAGIC
from fpnuc.files.text import read_bytes
from fpnuc.table import Table

_IMAGE_SUFFIX = ".bin"


def info(connection: Connection, board: BoardFile, as_json: bool) -> None:
    result: dict[str, Any] = _board_fields(board)
    result |= {"takes": board.image.describe(), "bank": None, "table": None}
    lines = [
        f"board    {connection.port}, {board.protocol} at {connection.baud} baud",
        f"takes    {board.image.describe()}: {board.image.size} bytes",
    ]
    if board.protocol in MODEMS:
        lines.append(f"active   unknown: {board.protocol} cannot ask, so the port was not opened")
    else:
        with connection.open_controls(board) as controls:
            live = controls.live_bank()
            tables = [controls.table_id(bank) for bank in range(len(board.banks))]
        result |= {"bank": BANK_NAMES[live], "table": tables[live], "contents": {}}
        running = "no table" if controls.is_blank(tables[live]) else f"table {tables[live]}"
        lines.append(f"active   {running} in bank {BANK_NAMES[live]}")
        for name, address, table in zip(BANK_NAMES, board.banks, tables, strict=False):
            result["contents"][name] = {"address": address, "crc32": table}
            content = "blank" if controls.is_blank(table) else f"crc32 {table}"
            lines.append(f"bank {name}   at {address:#x}, {content}")
    emit(as_json, result, "\n".join([*lines, *(f"note     {note}" for note in board.cautions)]))


def upload(
    connection: Connection, board: BoardFile, path: Path, dry_run: bool, as_json: bool
) -> None:
    image = _image_of(board, path)
    for note in board.cautions:
        warn(note)
    result = _board_fields(board) | {"bytes": len(image), "dry_run": dry_run}
    if board.protocol in MODEMS:
        facts, text = _by_modem(connection, board, image, path, dry_run)
        emit(as_json, result | facts, f"{path}: {text}")
        return
    with connection.open_controls(board) as controls, bar("upload") as advance:
        updater = BankUpdater(controls, History.beside(board.path))
        done = updater.upload(image, advance, dry_run)
    bus, bank = controls.bus, f"bank {BANK_NAMES[done.bank]}"
    result |= {"sent": bus.sent, "already_active": not done.changed}
    if dry_run and done.changed:
        text = f"dry run: {path} fits; would write its {len(image)} bytes to {bank}"
        emit(as_json, result | {"to_bank": BANK_NAMES[done.bank], "to_send": len(image)}, text)
        return
    text = f"{path}: {len(image)} bytes in {bank}, verified by {bus.check}; {bus.sent} bytes sent"
    if not done.changed:
        text = f"{path} is already in {bank}, verified by {bus.check}; nothing sent"
    result |= {"verified": True, "verified_by": bus.check}
    if dry_run:
        emit(as_json, result, text)
    else:
        _report(updater, done, result, f"{text}\n", as_json)


def revert(connection: Connection, board: BoardFile, as_json: bool) -> None:
    _need_bus(board, "go back; upload the earlier table")
    with connection.open_controls(board) as controls, bar("revert") as advance:
        updater = BankUpdater(controls, History.beside(board.path))
        done = updater.revert(advance)
    text = "" if done.changed else "the earlier table is the live one already\n"
    _report(updater, done, _board_fields(board) | {"changed": done.changed}, text, as_json)


def download(
    connection: Connection, board: BoardFile, output: Path, bank: int | None, as_json: bool
) -> None:
    _need_bus(board, "read a table back")
    raw = output.suffix.lower() == _IMAGE_SUFFIX
    if board.image.datapath is not None and not raw:
        raise InputError(
            f"{output}: a data path's words cannot be turned back into gains and offsets; "
            f"name a {_IMAGE_SUFFIX} file, which `upload` takes too"
        )
    if bank is not None and bank >= len(board.banks):
        raise InputError(f"{board.path} has one bank only")
    with connection.open_controls(board) as controls, bar("download") as advance:
        bank = controls.live_bank() if bank is None else bank
        image = controls.read(bank, advance)
    where = f"{connection.port}: bank {BANK_NAMES[bank]}"
    if controls.is_blank(image_id(image)):
        raise OperationFailed(f"{where} is blank")
    try:
        data = image if raw else board.image.table(image, where).to_bytes()
    except InputError as error:
        raise OperationFailed(str(error)) from None
    write_bytes(output, data)
    check, table = controls.bus.check, image_id(image)
    result = {"output": output, "table": table, "bytes": len(data), "verified_by": check}
    emit(as_json, result, f"{output}: table {table}, {len(data)} bytes, verified by {check}")


def _image_of(board: BoardFile, path: Path) -> bytes:
    data = read_bytes(path)
    if data.startswith(MAGIC) or path.suffix.lower() != _IMAGE_SUFFIX or not board.image.words:
        return board.image.pack(Table.from_bytes(data, str(path)), str(path))
    if len(data) != board.image.size:
        raise InputError(
            f"{path} does not fit {board.path}: it has {len(data)} bytes, not {board.image.size}"
        )
    board.image.planes(data, f"{path} does not fit {board.path}")
    warn(f"{path} is raw words, so only its length and their range can be checked")
    return data


def _by_modem(
    connection: Connection, board: BoardFile, image: bytes, path: Path, dry_run: bool
) -> tuple[dict[str, Any], str]:
    if dry_run:
        return {
            "sent": 0,
            "to_send": len(image),
        }, f"dry run: it fits; would send {len(image)} bytes"
    name = path.stem + _IMAGE_SUFFIX if board.image.words else path.name
    with connection.open_line(keep_input=not board.start) as line, bar("upload") as advance:
        for index, command in enumerate(board.start):
            if index:
                line.drain(0.2)
            line.write(f"{filled(command, bytes=len(image))}\r".encode())
        done = send_file(line, board.protocol, image, name, progress=advance)
    return sent_fields(board.protocol, image, done), sent_text(board.protocol, image, done)


def _report(
    updater: BankUpdater, done: Outcome, result: dict[str, Any], text: str, as_json: bool
) -> None:
    board, retries = updater.board, updater.bus.retries
    mended = list(dict.fromkeys(updater.mended))
    if mended:
        warn(f"damaged requests had changed {' and '.join(mended)}; that is mended and verified")
    if retries and board.protocol == "uartbone":
        warn("the line was noisy: memory outside the banks and the switch may have changed")
    if done.saved is None:
        kept = "told to save, but no status (save.done) has shown that it did"
    elif done.saved:
        kept = "saved"
    else:
        kept = "until power-off"
    bank = BANK_NAMES[done.bank]
    result |= {"bank": bank, "table": done.table, "saved": done.saved}
    result |= {"retries": retries, "mended": mended}
    emit(as_json, result, f"{text}active: table {done.table} in bank {bank}, {kept}")


def _board_fields(board: BoardFile) -> dict[str, Any]:
    banks = max(1, len(board.banks))
    return {"protocol": board.protocol, "banks": banks, "keeps_table": board.keeps_table}


def _need_bus(board: BoardFile, purpose: str) -> None:
    if board.protocol in MODEMS:
        raise InputError(f"{board.path}: {board.protocol} only sends, so it cannot {purpose}")
