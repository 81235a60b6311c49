"""Requests and replies over a line that loses both."""

import random

from firmware_bridge.link import Link
from firmware_bridge.smp.framing import Deframer, frame
from firmware_bridge.smp.message import Body, Command, FileError, GeneralError, Message
from fpnuc.errors import OperationFailed

ATTEMPTS = 40  # at one step; enough where two full replies in three are lost
_UNSTATED_BUFFER = 256  # for boards with no parameters command; Zephyr's default is 384
_SMALLEST_BUFFER, _LARGEST_BUFFER = 64, 16384
_REPLY_SECONDS = 1.0
_SHORTEST_REPLY_SECONDS = 0.05
_BUSY_SECONDS = 0.25


class Lost(Exception):
    """The board is listening, but the request or its reply did not arrive."""


class Refused(OperationFailed):
    """The board answered with an error."""

    def __init__(self, port: str, request: Command, body: Body, error: GeneralError | FileError):
        what = " of ".join(filter(None, [request.name.lower(), body.get("name")]))
        reason = error.name.lower().replace("_", " ")
        super().__init__(f"{port}: the board refused the {what}: {reason}")
        self.error = error


class Client:
    """One request at a time. `patience` is the longest silence to sit out, in seconds."""

    def __init__(self, link: Link, patience: float = 30.0) -> None:
        self.link = link
        self.patience = patience
        self.losses = 0
        self._deframer = Deframer()
        self._sequence = random.randrange(256)  # so that a reply to an earlier run is not taken
        self._latency = _REPLY_SECONDS / 4
        self._heard = False
        self.buffer_size = _UNSTATED_BUFFER
        self.buffer_size = self._ask_buffer_size()

    def call(self, command: Command, body: Body | None = None) -> Body:
        """Make a request that is safe to repeat, until it is answered."""
        for _ in range(ATTEMPTS):
            try:
                return self.call_once(command, body)
            except Lost:
                continue
            except Refused as refusal:
                if refusal.error is not GeneralError.BUSY:
                    raise
                self.pause(_BUSY_SECONDS)
        raise self.gave_up(f"the {command.name.lower()} request")

    def call_once(self, command: Command, body: Body | None = None) -> Body:
        """Make a request once, and raise Lost only when it is certain that no reply will come.

        Silence may be a flash erase, which a repeated request would overrun. So we send a one-line
        probe instead. A board answers in order: if the probe's reply comes first, ours is lost.
        """
        request = self._request(command, body or {})
        wire = frame(request.pack())
        started = self.link.now()
        self.link.write(wire)
        sending = self.wire_seconds(len(wire))
        reply = self._wait([request], sending + self._reply_seconds())
        if reply is None:
            reply = self._probe(request)
        else:
            self._latency += (max(0.0, self.link.now() - started - sending) - self._latency) / 4
        if not reply.answers(request):
            self.losses += 1
            raise Lost
        if (error := reply.error()) is not None:
            raise Refused(self.link.name, command, request.body, error)
        return reply.body

    def pause(self, seconds: float) -> None:
        self._wait([], seconds)

    def gave_up(self, what: str) -> OperationFailed:
        return OperationFailed(
            f"{self.link.name}: {what} failed {ATTEMPTS} times in a row; "
            "check the cable or lower --baud, then run the command again"
        )

    def _probe(self, request: Message) -> Message:
        probe = self._request(Command.PARAMETERS, {})  # "not supported" is as good an answer
        wire = b"\n" + frame(probe.pack())  # the newline ends a line that lost its own
        deadline = self.link.now() + self.patience
        seconds = self._reply_seconds()
        while (left := deadline - self.link.now()) > 0:
            self.link.write(wire)
            if reply := self._wait([request, probe], min(seconds, left)):
                return reply
            seconds = max(seconds, min(2 * seconds, _REPLY_SECONDS))
        if self._heard:
            advice = "the board stopped answering; run the same command again to go on"
        else:
            advice = f"check the cable, the power and --baud (now {self.link.baud})"
        raise OperationFailed(f"{self.link.name}: no answer for {self.patience:g} s: {advice}")

    def _wait(self, requests: list[Message], seconds: float) -> Message | None:
        deadline = self.link.now() + seconds
        while True:
            for packet in self._deframer.feed(self.link.read(deadline)):
                reply = Message.unpack(packet)
                if reply is not None and any(reply.answers(request) for request in requests):
                    self._heard = True
                    return reply
            if self.link.now() >= deadline:
                return None

    def _reply_seconds(self) -> float:
        """How long to wait before probing: less, once the line has shown that it loses things."""
        seconds = _REPLY_SECONDS
        if self.losses:
            seconds = min(seconds, max(_SHORTEST_REPLY_SECONDS, 4 * self._latency))
        return seconds + self.wire_seconds(self.buffer_size * 3 // 2)

    def wire_seconds(self, count: int) -> float:
        return 10 * count / self.link.baud

    def _request(self, command: Command, body: Body) -> Message:
        self._sequence = (self._sequence + 1) % 256
        operation, group, number = command.value
        return Message(operation, group, number, self._sequence, body)

    def _ask_buffer_size(self) -> int:
        try:
            size = self.call(Command.PARAMETERS).get("buf_size")
        except Refused:
            return _UNSTATED_BUFFER
        if not isinstance(size, int) or size < _SMALLEST_BUFFER:
            return _UNSTATED_BUFFER
        return min(size, _LARGEST_BUFFER)
