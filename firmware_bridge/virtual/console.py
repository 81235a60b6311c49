"""A virtual U-Boot: its line editor, and the commands that we use."""

import zlib
from collections.abc import Callable, Mapping

from firmware_bridge.virtual.device import Faults
from firmware_bridge.virtual.memory import Memory
from firmware_bridge.virtual.receiver import Receiver, Receiving

_PROMPT = "=> "
_MOST_BYTES = 1 << 30


class Console(Receiving):
    """`scripts` are whole command lines that the board knows besides."""

    def __init__(
        self,
        memory: Memory,
        variables: dict[str, str],
        scripts: Mapping[str, Callable[[], None]],
        faults: Faults | None = None,
    ) -> None:
        super().__init__(faults)
        self.memory, self.variables, self.scripts = memory, variables, scripts
        self._typed, self._status = "", 0

    def start(self, now: float) -> None:
        self._typed, self._receiver = "", None
        self._print(f"\nU-Boot (fpnuc's virtual board)\nCPU: none\n{_PROMPT}", now)

    def _next_timer(self) -> float:
        return super()._next_timer() if self._receiver else float("inf")

    def _take(self, data: bytes, begins: float) -> None:
        if self._receiver is not None:
            super()._take(data, begins)
            return
        now, echo = self._received_until, ""
        for key in data.decode("latin-1"):
            if key == "\x03":
                self._typed, echo = "", f"{echo}<INTERRUPT>\n{_PROMPT}"
            elif key == "\x18":
                self._typed, echo = "", echo + "\b \b" * len(self._typed)
            elif key in "\r\n":
                self._print(echo + "\n", now)
                command, self._typed, echo = self._typed, "", ""
                self._execute(command, now)
            elif key >= " ":
                self._typed, echo = self._typed + key, echo + key
        self._print(echo, now)

    def _execute(self, command: str, now: float) -> None:
        status, self._status = self._status, 0
        try:
            output = self._output_of(command, status, now)
        except (ValueError, OverflowError):
            output, self._status = "Usage: see help\n", 1
        if output is not None:
            self._print(output + _PROMPT, now)

    def _output_of(self, command: str, status: int, now: float) -> str | None:
        if command in self.scripts:
            self.scripts[command]()
            return ""
        match command.split():
            case []:
                pass
            case ["echo", *words]:
                return " ".join(words).replace("$?", str(status)) + "\n"
            case ["setenv", name, *words]:
                self.variables[name] = " ".join(words)
            case ["printenv", name] if name in self.variables:
                return f"{name}={self.variables[name]}\n"
            case ["printenv", name]:
                self._status = 1
                return f'## Error: "{name}" not defined\n'
            case ["loady", address]:
                self._load(int(address, 16), now)
                return None
            case ["crc32" | "md.b" | "md.l" | "mw.b" | "mw.l" as name, *words]:
                return self._access(name, *(int(word, 16) for word in words[:3]))
            case [name, *_]:
                self._status = 1
                return f"Unknown command '{name}' - try 'help'\n"
        return ""

    def _access(self, name: str, at: int = 0, number: int = 0, count: int = 1) -> str:
        if (count if name.startswith("mw") else number) > _MOST_BYTES:
            raise ValueError
        if name.startswith("mw"):
            self.memory.write(at, number.to_bytes(4 if name == "mw.l" else 1, "little") * count)
            return ""
        if name == "md.l":
            return f"{at:08x}: {self.memory.word(at):08x}    ....\n"
        data = self.memory.read(at, number)
        if name == "crc32":
            return f"crc32 for {at:08x} ... {at + number - 1:08x} ==> {zlib.crc32(data):08x}\n"
        rows = ((at + start, data[start : start + 16]) for start in range(0, number, 16))
        return "".join(f"{place:08x}: {row.hex(' '):47}  {'.' * len(row)}\n" for place, row in rows)

    def _load(self, address: int, now: float) -> None:
        def finish(content: bytes | None, now: float) -> None:
            self.memory.write(address, content or b"")
            self._print(f"## Total Size = {len(content or b'')} Bytes\n{_PROMPT}", now)

        self._print(f"## Ready for binary (ymodem) download to {address:#010x} at 0 bps...\n", now)
        self._listen(Receiver(batch=True), finish, now)

    def _print(self, text: str, now: float) -> None:
        if text:
            self._send(text.replace("\n", "\r\n").encode("latin-1"), now)
