"""One file to a board, by any protocol but SMP."""

from dataclasses import dataclass

from firmware_bridge.link import Progress, no_progress
from firmware_bridge.protocols import BUSES, MODEMS
from firmware_bridge.protocols.bus import Bus
from firmware_bridge.protocols.line import Line
from firmware_bridge.protocols.uartbone import Uartbone, check_range
from firmware_bridge.protocols.uboot import UBoot
from firmware_bridge.protocols.xmodem import SHORT, Sender
from fpnuc.errors import InputError, nearest


@dataclass(frozen=True)
class Sent:
    """`sent` counts repeats. `verified_by` is None if the protocol cannot verify."""

    sent: int
    retries: int
    verified_by: str | None = None
    address: int | None = None
    block_check: str | None = None
    padding: int = 0


def open_bus(protocol: str, line: Line) -> Bus:
    return UBoot(line) if protocol == "u-boot" else Uartbone(line)


def check_request(protocol: str, size: int, address: int | None) -> None:
    """Refuse what cannot be sent, before any port is opened."""
    if protocol not in (*MODEMS, *BUSES):
        raise InputError(f"unknown protocol '{protocol}'; {nearest(protocol, (*MODEMS, *BUSES))}")
    if protocol in MODEMS and address is not None:
        raise InputError(f"--address does not apply to {protocol}: the receiver places the file")
    if protocol == "uartbone":
        if address is None:
            raise InputError("uartbone needs --address")
        check_range(address, size)


def send_file(
    line: Line,
    protocol: str,
    data: bytes,
    name: str = "table",
    address: int | None = None,
    progress: Progress = no_progress,
) -> Sent:
    """With no address, U-Boot loads at its `loadaddr`."""
    check_request(protocol, len(data), address)
    if protocol in MODEMS:
        return _by_modem(Sender(line), protocol, data, name, progress)
    bus = open_bus(protocol, line)
    if address is None:
        assert isinstance(bus, UBoot)
        try:
            address = int(bus.variable("loadaddr"), 16)
        except ValueError:
            raise InputError(f"{line.name}: this U-Boot has no loadaddr; give --address") from None
    bus.write(address, data, progress)
    return Sent(bus.sent, bus.retries, bus.check, address)


def _by_modem(sender: Sender, protocol: str, data: bytes, name: str, progress: Progress) -> Sent:
    try:
        if protocol == "ymodem":
            sender.ymodem(data, name, progress)
        else:
            sender.xmodem(data, progress, long=protocol == "xmodem-1k")
    except KeyboardInterrupt:
        sender.cancel()
        raise
    check = "CRC-16" if sender.crc else "8-bit sum"
    padding = 0 if protocol == "ymodem" else -len(data) % SHORT
    return Sent(sender.sent, sender.retries, block_check=check, padding=padding)
