"""The commands that talk to a board."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from firmware_bridge.cli.connection import Connection, bar, connection_options
from fpnuc.cli.options import PATH, emit, json_option
from fpnuc.errors import InputError, warn
from fpnuc.files.atomic import check_outputs, check_writable, write_bytes
from fpnuc.files.text import read_bytes

if TYPE_CHECKING:
    from firmware_bridge.update import State

_NO_LOADER = "no loader answered, so nothing on the board runs the table; see docs/firmware.md"


@click.command()
@json_option
def ports(as_json: bool) -> None:
    """List this computer's serial ports, without opening any."""
    from serial.tools.list_ports import comports

    found = [{"port": p.device, "description": p.description, "id": p.hwid} for p in comports()]
    found.sort(key=lambda port: port["port"])
    lines = ("  ".join(text for text in port.values() if text != "n/a") for port in found)
    emit(as_json, {"ports": found}, "\n".join(lines) or "no serial ports found")


@click.command()
@connection_options
def info(connection: Connection, as_json: bool) -> None:
    """Show what the board takes, what it runs and what its slots hold."""
    from firmware_bridge.cli import described
    from firmware_bridge.records import SLOT_FILES, SLOT_NAMES
    from fpnuc.files.table_file import describe_words

    if board := connection.described:
        return described.info(connection, board, as_json)
    with connection.open() as updater:
        state = updater.state()
        slots = [(updater.files.size(SLOT_FILES[s]), updater.header(s)) for s in (0, 1)]
    result = _state_fields(state)
    result |= {"buffer": updater.client.buffer_size, "takes": None, "slots": {}}
    lines = [f"board    {connection.port}, SMP buffer of {updater.client.buffer_size} bytes"]
    if state.report is None:
        lines.append("takes    unknown: no loader answered")
    else:
        needs = state.report.needs
        size = f"{needs.width}x{needs.height}" if needs.width else "any size"
        sensor = f"sensor {needs.sensor!r}" if needs.sensor else "any sensor"
        words = describe_words(needs.words)
        result["takes"] = {"size": size, "format": words, "sensor": needs.sensor}
        lines.append(f"takes    {size}, {words}, {sensor}")
    lines.append(f"active   {_state_text(state)}")
    for name, (length, header) in zip(SLOT_NAMES, slots, strict=True):
        slot: dict[str, Any] = {"bytes": length or 0}
        text = f"{length} bytes that are not a table" if length else "empty"
        if header is not None:
            size, words = f"{header.width}x{header.height}", describe_words(header.words)
            labels = {"sensor": header.sensor, "method": header.method}
            slot |= {"size": size, "format": words, "complete": length == header.file_size} | labels
            text = ", ".join([size, words, *(f"{k} {v!r}" for k, v in labels.items() if v)])
            if length != header.file_size:
                text += f"; only {length} of {header.file_size} bytes"
        result["slots"][name] = slot
        lines.append(f"slot {name}   {text}")
    emit(as_json, result, "\n".join(lines))


@click.command()
@connection_options
@click.argument("path", metavar="TABLE", type=PATH)
@click.option("--permanent", is_flag=True, help="Skip the trial: no confirm is needed.")
@click.option("--dry-run", is_flag=True, help="Check, and say what would be sent. Change nothing.")
def upload(
    connection: Connection, path: Path, permanent: bool, dry_run: bool, as_json: bool
) -> None:
    """Write TABLE to the idle slot, verify it and start it on trial.

    Unless it is confirmed, the board goes back to the old table at its next start.
    If an upload is cut, run the same command again: it goes on where it stopped.

    A board with no SMP has no trial: once its idle bank is verified, it is switched to and saved.
    """
    from firmware_bridge.cli import described
    from firmware_bridge.records import SLOT_NAMES
    from fpnuc.table import Table

    if board := connection.described:
        return described.upload(connection, board, path, dry_run, as_json)
    data = read_bytes(path)
    table = Table.from_bytes(data, str(path))  # before the port is touched
    if connection.board is not None:
        data = connection.board.image.pack(table, str(path))
    with connection.open() as updater, bar("upload") as advance:
        done = updater.upload(
            data, str(path), permanent=permanent, dry_run=dry_run, progress=advance
        )
    slot = f"slot {SLOT_NAMES[done.slot]}"
    result = _state_fields(done.state) | {"bytes": len(data), "dry_run": dry_run}
    result |= {"sent": 0 if dry_run else done.sent, "already_active": done.already_active}
    if done.already_active:
        text = f"{path} is already in {slot}; nothing sent"
    elif dry_run:
        seconds = round(updater.files.seconds_to_send(done.sent), 1)
        result |= {"to_send": done.sent, "seconds": seconds}
        text = (
            f"dry run: would send {done.sent} of the {len(data)} bytes of {path} to {slot}, "
            f"in about {seconds:.0f} s at {connection.baud} baud"
        )
    else:
        result["verified_by"] = updater.files.check
        text = (
            f"{path}: {len(data)} bytes in {slot}, verified by {updater.files.check}; "
            f"{done.sent} bytes sent"
        )
    if done.state.report is None:
        warn(_NO_LOADER)
    emit(as_json, result, f"{text}\nactive: {_state_text(done.state)}")


@click.command()
@connection_options
@click.option("-o", "--output", type=PATH, required=True, help="The table file to write.")
@click.option(
    "--slot",
    "--bank",
    "slot",
    type=click.Choice("AB", case_sensitive=False),
    help="Default: the active one.",
)
def download(connection: Connection, output: Path, slot: str | None, as_json: bool) -> None:
    """Copy the board's active table to a file, checked by its hash."""
    from firmware_bridge.cli import described
    from firmware_bridge.records import table_id

    check_writable(output)
    check_outputs([output], [connection.board.path if connection.board else None])
    index = None if slot is None else "AB".index(slot)
    if board := connection.described:
        return described.download(connection, board, output, index, as_json)
    with connection.open() as updater, bar("download") as advance:
        data = updater.download(index, advance)
    write_bytes(output, data)
    table = table_id(data).hex()
    result = {"output": output, "table": table, "bytes": len(data)}
    emit(as_json, result, f"{output}: table {table[:12]}, {len(data)} bytes, verified by sha256")


@click.command()
@connection_options
def confirm(connection: Connection, as_json: bool) -> None:
    """Keep the table that is on trial."""
    if board := connection.described:
        raise InputError(f"{board.path}: a {board.protocol} board has no trial to confirm")
    with connection.open() as updater:
        state = updater.confirm()
    emit(as_json, _state_fields(state), f"active: {_state_text(state)}")


@click.command()
@connection_options
def revert(connection: Connection, as_json: bool) -> None:
    """Go back to the table that ran before the last upload."""
    from firmware_bridge.cli import described

    if board := connection.described:
        return described.revert(connection, board, as_json)
    with connection.open() as updater:
        state = updater.revert()
    emit(as_json, _state_fields(state), f"active: {_state_text(state)}")


def _state_fields(state: "State") -> dict[str, Any]:
    from firmware_bridge.records import SLOT_NAMES

    return {
        "loader": state.report is not None,
        "slot": None if state.slot is None else SLOT_NAMES[state.slot],
        "table": None if state.slot is None else state.table.hex(),
        "trial": state.on_trial,
        "cause": state.cause.name.lower(),
        "awaits_restart": state.awaits_restart,
    }


def _state_text(state: "State") -> str:
    from firmware_bridge.records import NO_TABLE, SLOT_NAMES, Cause
    from firmware_bridge.update import FALLBACKS

    text = "no table"
    if state.slot is not None:
        text = f"table {state.table.hex()[:12]} in slot {SLOT_NAMES[state.slot]}, "
        if state.report is None:
            text += "stored only: no loader answered"
        elif not state.on_trial:
            text += "confirmed"
        elif state.previous == NO_TABLE:
            text += (
                "on trial, with no earlier table to fall back to; `fpnuc board confirm` keeps it"
            )
        else:
            text += "on trial: `fpnuc board confirm` keeps it, a restart ends it"
    if state.cause in FALLBACKS:
        text += f" (fell back: {FALLBACKS[state.cause]})"
    if state.cause is Cause.REVERTED:
        text += " (reverted)"
    if state.awaits_restart and state.record is not None:
        text += f"; restart the board to start table {state.record.table.hex()[:12]}"
    return text
