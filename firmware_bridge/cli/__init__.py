"""The `fpnuc board` commands."""

import click

from firmware_bridge.cli.capture import capture
from firmware_bridge.cli.send import send
from firmware_bridge.cli.serve import serve
from firmware_bridge.cli.tables import confirm, download, info, ports, revert, upload


@click.group(commands=[serve, ports, info, upload, download, confirm, revert, send, capture])
def board() -> None:
    """Update a camera's table over a serial line.

    PORT is a device (/dev/ttyUSB0, COM3) or a pyserial URL (rfc2217://HOST:PORT).
    """
