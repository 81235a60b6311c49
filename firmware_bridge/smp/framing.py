"""SMP's serial framing: a length and a CRC-16 around each packet, in lines of base64."""

import binascii
import struct

FIRST_MARK = b"\x06\x09"
NEXT_MARK = b"\x04\x14"
LINE_BYTES = 93  # as base64, with a mark and a newline, the 127 bytes that a line may have
FRAME_OVERHEAD = 4  # the length and the CRC, which take room in the board's buffer

_LONGEST_LINE = 1 << 17  # more than the largest packet on one line


def frame(packet: bytes) -> bytes:
    """Return the bytes that carry one packet over the line."""
    crc = binascii.crc_hqx(packet, 0)
    body = struct.pack(">H", len(packet) + 2) + packet + struct.pack(">H", crc)
    return b"".join(
        (NEXT_MARK if start else FIRST_MARK) + binascii.b2a_base64(body[start : start + LINE_BYTES])
        for start in range(0, len(body), LINE_BYTES)
    )


class Deframer:
    """Finds whole packets in a stream that also holds console text and damage."""

    def __init__(self) -> None:
        self._line = b""
        self._body: bytearray | None = None

    def feed(self, data: bytes) -> list[bytes]:
        """Take more of the stream, and return the packets that it completes."""
        *lines, rest = (self._line + data).split(b"\n")
        self._line = rest[-_LONGEST_LINE:]
        return [packet for line in lines if (packet := self._take_line(line)) is not None]

    def _take_line(self, line: bytes) -> bytes | None:
        # A prompt or boot text with no newline may stand before the mark.
        first, following = line.rfind(FIRST_MARK), line.rfind(NEXT_MARK)
        if first > following:
            self._body = bytearray()
        elif following < 0:
            return None
        body, self._body = self._body, None
        if body is None:
            return None
        try:
            text = line[max(first, following) + 2 :].rstrip(b"\r")
            body += binascii.a2b_base64(text, strict_mode=True)
        except binascii.Error:
            return None
        length = int.from_bytes(body[:2], "big")
        if len(body) < length + 2:
            self._body = body
            return None
        if len(body) > length + 2 or length < 2 or binascii.crc_hqx(body[2:], 0):
            return None
        return bytes(body[2:-2])
