"""`fpnuc board send`."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from firmware_bridge.cli.connection import Connection, bar, line_options
from firmware_bridge.protocols import BUSES, MODEMS
from fpnuc.cli.options import PATH, emit
from fpnuc.errors import InputError, warn
from fpnuc.files.exports.names import FORMATS
from fpnuc.files.text import read_bytes

if TYPE_CHECKING:
    from firmware_bridge.send import Sent

_TEXT_FORMATS = ("csv", "hex", "coe", "mif", "ihex", "c")


@click.command()
@line_options
@click.argument("path", metavar="FILE", type=PATH)
@click.option(
    "--protocol", type=click.Choice([*MODEMS, *BUSES], case_sensitive=False), required=True
)
@click.option(
    "--address", metavar="A", help="u-boot, uartbone: where to, in bytes, such as 0x41000000."
)
def send(
    connection: Connection, path: Path, protocol: str, address: str | None, as_json: bool
) -> None:
    """Send FILE, a table or any export of one, byte for byte, and verify it if the protocol can.

    It knows nothing of the board. `upload --board` checks the fit and keeps the old table.
    """
    from firmware_bridge.send import check_request, send_file

    data = _content(path)
    place = None if address is None else _parse_address(address)
    check_request(protocol, len(data), place)
    if protocol in BUSES and any(path.suffix.lower() in FORMATS[k].suffixes for k in _TEXT_FORMATS):
        warn(f"{path} is text, and goes into memory as text; export a .bin to send its words")
    with connection.open_line(keep_input=protocol in MODEMS) as line, bar("send") as advance:
        done = send_file(line, protocol, data, path.name, place, advance)
    if protocol == "uartbone" and done.retries:
        warn(
            "the line damaged some requests, and uartbone cannot tell where a damaged write lands: "
            "other memory may have changed"
        )
    emit(as_json, sent_fields(protocol, data, done), f"{path}: {sent_text(protocol, data, done)}")


def sent_fields(protocol: str, data: bytes, done: "Sent") -> dict[str, Any]:
    facts = {"protocol": protocol, "bytes": len(data), "verified": done.verified_by is not None}
    return facts | asdict(done)


def sent_text(protocol: str, data: bytes, done: "Sent") -> str:
    retries = f"; {done.retries} {'retry' if done.retries == 1 else 'retries'}" * bool(done.retries)
    if done.verified_by:
        return f"{len(data)} bytes at {done.address:#x}, verified by {done.verified_by}{retries}"
    padding = f" and {done.padding} of padding (0x1A)" if done.padding else ""
    return (
        f"{len(data)} bytes{padding} sent, and each block's {done.block_check} accepted{retries}\n"
        f"not verified: {protocol} cannot check what the board has stored"
    )


def _content(path: Path) -> bytes:
    from fpnuc.files.table_file import MAGIC, validate

    data = read_bytes(path)
    if data.startswith(MAGIC) or path.suffix.lower() == ".nuc":
        validate(data, str(path))
    if not data:
        raise InputError(f"{path}: the file is empty")
    return data


def _parse_address(text: str) -> int:
    digits = text.strip().replace("_", "")
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", digits):
        return int(digits, 16)
    if re.fullmatch(r"[1-9][0-9]{3,15}000", digits) and int(digits) % 4096:
        raise InputError(f"--address {digits} looks hexadecimal; if it is, write 0x{digits}")
    if re.fullmatch(r"0|[1-9][0-9]{0,18}", digits):
        return int(digits)
    raise InputError(f"--address must be decimal, or hexadecimal with 0x, not {text!r:.40}")
