"""The sending side of XMODEM and YMODEM (Forsberg 1988).

An ACK does not say which block it is for. A sender that counts one twice runs a block ahead, and
can call a file complete whose last block was refused. So every doubtful answer is heard to its
end before anything more is sent.
"""

import binascii
import re

from firmware_bridge.link import Progress, is_pseudo_terminal, no_progress
from firmware_bridge.protocols.line import Line, quoted
from fpnuc.errors import OperationFailed, warn

SOH, STX, EOT, ACK, NAK, CAN, WANT_CRC = (bytes([code]) for code in (1, 2, 4, 6, 21, 24, 67))
SHORT, LONG = 128, 1024

_ATTEMPTS = 20
_QUIET_SECONDS = 0.03  # twice the time for which a USB adapter holds bytes back
_RESEND_SECONDS = 12.0  # a receiver asks again by itself, after at most 10
_FAREWELL_SECONDS = 2.0
_EXIT_SECONDS = 3.0
_TURN_SECONDS = (0.0001, 0.005)  # before a block: at first, and once one has gone unheard
_CLEAN_STREAK = 8  # of blocks, before long ones are tried
_TEXT = bytes(range(32, 127)) + b"\t\r\n"
_REQUEST = re.compile(rb"[C\x15]|\x18\x18")
_LAST_REQUEST = re.compile(rb"(?:(?<![A-Za-z])C+|\x15)\Z")


class TransferFailed(OperationFailed):
    """The receiver is there, but this transfer is over."""

    def __init__(self, message: str, printed: bytes = b"") -> None:
        super().__init__(message)
        self.printed = printed


class Sender:
    """Sends one file. Neither protocol can show what the receiver has stored."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.sent = 0  # bytes of the file, repeats included
        self.retries = 0
        self.crc = True  # or else, XMODEM's first check: a sum of 8 bits
        self._slowest = 0.0  # of the answers so far, in seconds
        self._turn = _TURN_SECONDS[0]  # lrzsz, for one, empties its input just after it answers

    def xmodem(self, data: bytes, progress: Progress = no_progress, long: bool = False) -> None:
        """The receiver gets the file padded with 0x1A to a multiple of 128 bytes."""
        self._await_receiver()
        self._send_content(data, progress, long and self.crc)
        if not is_pseudo_terminal(self.line.name):
            self._deliver(EOT, "the end of the file")
            return
        # There, lrzsz often discards its last ACK as it exits.
        answer = self._ask(EOT, _EXIT_SECONDS) or self._ask(EOT, _EXIT_SECONDS)
        if not answer:
            warn("the receiver took every block, and left without acknowledging the file's end")
        elif answer != ACK:
            self._deliver(EOT, "the end of the file")

    def ymodem(
        self, data: bytes, name: str, progress: Progress = no_progress, prompted: bool = True
    ) -> None:
        """`prompted`: the receiver asks for the first block. U-Boot does so only after seconds."""
        self._await_receiver()
        name = re.sub(r"[^\w.+-]", "_", name, flags=re.ASCII)[-64:]
        header = self._block(0, f"{name}\0{len(data)} ".encode().ljust(SHORT, b"\0"))
        repeated = self._deliver(header, "the file's name") > 1
        if prompted:
            request = self.line.take_until(_REQUEST, self.line.patience)
            if request is None:
                raise self.line.no_answer("the receiver")
            self._check_cancel(request[0])
        if repeated:
            self._settle()
        self._send_content(data, progress, self.crc)
        self._deliver(EOT, "the end of the file")
        self._end_batch()

    def cancel(self) -> None:
        self.line.write(CAN * 8)

    def _await_receiver(self) -> None:
        """A request is the last thing before a silence. A C within boot text is none."""
        line = self.line
        deadline, heard = line.now() + line.patience, b""
        while (left := deadline - line.now()) > 0:
            if first := line.take(1, left):
                heard = first + line.drain(_QUIET_SECONDS + line.wire_seconds(2))
                if _LAST_REQUEST.search(heard):
                    self.crc = heard.endswith(WANT_CRC)
                    return
        printed = f", and the board printed {quoted(heard)}" if heard else ""
        raise line.failed(
            f"no receiver asked for a file in {line.patience:g} s{printed}; start it on the board, "
            f"and check the cable and the baud rate (now {line.link.baud})"
        )

    def _send_content(self, data: bytes, progress: Progress, may_be_long: bool) -> None:
        offset = number = streak = 0
        while offset < len(data):
            progress(offset, len(data))
            # A block keeps its length when repeated: the receiver may have taken it already.
            long = may_be_long and streak >= _CLEAN_STREAK and offset % LONG == 0
            size = LONG if long and len(data) - offset > LONG - SHORT else SHORT
            part, number = data[offset : offset + size], number + 1
            block = self._block(number, part.ljust(size, b"\x1a"))
            offset += len(part)
            tries = self._deliver(block, f"block {number}")
            if offset == len(data):
                self._confirm_last(block)
            elif tries > 1:
                self._settle()
            self.sent += tries * len(part)
            streak = streak + 1 if tries == 1 else 0
        progress(len(data), len(data))

    def _confirm_last(self, block: bytes) -> None:
        """Any further answer means that the ACK may have been for something else."""
        for _ in range(_ATTEMPTS):
            surplus = self._settle()
            if not surplus.strip(ACK):
                return
            if ACK in surplus:
                break  # as when a damaged block was taken for the end of the file
            self._deliver(block, "the last block")
        raise self._give_up("the receiver's answers are out of step with the blocks")

    def _end_batch(self) -> None:
        """The file is complete by now, so a receiver that has left is no failure."""
        if self.line.take_until(_REQUEST, _RESEND_SECONDS):
            for _ in range(_ATTEMPTS):
                if self._ask(self._block(0, bytes(SHORT)), _FAREWELL_SECONDS) != NAK:
                    return

    def _deliver(self, packet: bytes, what: str) -> int:
        """Send until acknowledged. Returns how many times that took."""
        line = self.line
        heard_at = line.now()
        for attempt in range(1, _ATTEMPTS + 1):
            left, asked_at = heard_at + line.patience - line.now(), line.now()
            answer = self._ask(packet, min(_RESEND_SECONDS, left))
            if answer == ACK:
                return attempt
            if line.now() - asked_at > _FAREWELL_SECONDS:
                self._turn = _TURN_SECONDS[1]
            if answer == NAK:
                heard_at = line.now()
            elif answer:
                cause = f"at {what}, the receiver stopped and printed {quoted(answer)}"
                raise self._give_up(cause, answer)
            elif left <= _RESEND_SECONDS:
                self.cancel()
                raise line.no_answer(f"the receiver, at {what}")
            self.retries += packet != EOT  # many receivers refuse a first EOT as a matter of course
        raise self._give_up(f"{what} was refused {_ATTEMPTS} times; check the cable and baud rate")

    def _ask(self, packet: bytes, seconds: float) -> bytes:
        """Returns ACK or NAK; or, if neither comes, whatever text did."""
        line = self.line
        self._check_cancel(line.unread(self._turn))
        line.write(packet)
        started, text = line.now(), b""
        while (left := started + seconds - line.now()) > 0 and (first := line.take(1, left)):
            if first == ACK:
                waited = line.now() - started - line.wire_seconds(len(packet))
                self._slowest = max(self._slowest, waited)
                return ACK
            if first == packet[:1]:  # an RS-485 adapter's echo
                line.take(len(packet) - 1, _QUIET_SECONDS)
                continue
            reply = first + self._settle()
            self._check_cancel(reply)
            signals = reply.translate(None, _TEXT)
            if set(signals.lstrip(NAK)) == set(ACK):  # after text, or a request that crossed ours
                line.put_back(reply.rpartition(ACK)[2])
                return ACK
            damaged_answer = len(reply) <= 2 and not text
            if damaged_answer or _LAST_REQUEST.search(reply):
                return NAK
            text += reply  # a board that talks may be at its prompt, and must get no more blocks
        return text

    def _settle(self) -> bytes:
        slack = min(self._slowest, _FAREWELL_SECONDS) if self.retries else 0.0
        return self.line.drain(_QUIET_SECONDS + self.line.wire_seconds(2) + slack)

    def _check_cancel(self, heard: bytes) -> None:
        if CAN * 2 in heard:
            raise TransferFailed(
                f"{self.line.name}: the receiver cancelled the transfer; "
                "see that it has room for this file, start it again, and run the command again"
            )

    def _give_up(self, cause: str, printed: bytes = b"") -> TransferFailed:
        self.cancel()
        return TransferFailed(f"{self.line.name}: {cause}", printed)

    def _block(self, number: int, content: bytes) -> bytes:
        head = (SOH if len(content) == SHORT else STX) + bytes([number % 256, ~number % 256])
        if self.crc:
            return head + content + binascii.crc_hqx(content, 0).to_bytes(2, "big")
        return head + content + bytes([sum(content) % 256])
