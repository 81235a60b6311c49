"""The virtual camera that a board file describes."""

from collections.abc import Callable, Iterator, MutableMapping
from functools import partial

from firmware_bridge.described.board_file import Action, BoardFile, Frames
from firmware_bridge.described.section import filled
from firmware_bridge.records import REPORT_FILE, SLOT_FILES, Report
from firmware_bridge.virtual.bridge import Bridge
from firmware_bridge.virtual.console import Console
from firmware_bridge.virtual.device import Device, Faults
from firmware_bridge.virtual.memory import Memory
from firmware_bridge.virtual.receiver import Bootloader
from firmware_bridge.virtual.sensor import Sensor, frame_bytes

Files = MutableMapping[str, bytes]

BANK_FILES = ("bank_a.bin", "bank_b.bin")
CHOICE_FILE = "live_bank"
RECEIVED_FILE = "received.bin"


class Camera:
    """Memory, banks and registers where the board file has them. `files` outlast a power-off."""

    def __init__(self, board: BoardFile, files: Files, seed: int = 0) -> None:
        self.board, self.files = board, files
        self.memory = Memory()
        self.variables: dict[str, str] = {}
        self.scripts: dict[str, Callable[[], None]] = {}
        self.sensor = Sensor(board.image, files, seed)
        self._wire_up()
        self.power_on()

    def device(self, faults: Faults | None = None) -> Device:
        protocol = self.board.protocol
        if protocol == "uartbone":
            return Bridge(self.memory, faults)
        if protocol == "u-boot":
            return Console(self.memory, self.variables, self.scripts, faults)
        keep = partial(self.files.__setitem__, RECEIVED_FILE)
        return Bootloader(keep, protocol == "ymodem", faults)

    def power_on(self) -> None:
        board = self.board
        self.memory.clear()
        self.variables.clear()
        self.variables["loadaddr"] = "0x41000000"
        if board.storage is None:
            for address, name in zip(board.banks, BANK_FILES, strict=False):
                self.memory.put(address, self.files.get(name, b""))
        self._choose(int(self.files.get(CHOICE_FILE) == b"B"))
        if board.frames:
            self._take_frame()

    @property
    def live(self) -> int:
        switch = self.board.switch
        if switch is None:
            return 0
        if switch.register is not None:
            return int(self.memory.word(switch.register) & switch.mask == switch.values[1])
        return int(self.variables.get(str(switch.variable)) == f"{switch.values[1]:x}")

    def bank(self, bank: int) -> bytes:
        size = self.board.image.size
        if self.board.storage:
            return self.files.get(BANK_FILES[bank], b"").ljust(size, b"\xff")
        return self.memory.read(self.board.banks[bank], size)

    def _wire_up(self) -> None:
        board, switch, storage = self.board, self.board.switch, self.board.storage
        for bank, address in enumerate(board.banks):
            if switch:
                numbers = {"value": switch.values[bank], "bank": address}
                self._script(switch.commands, partial(self._choose, bank), numbers)
            if storage:
                numbers = {"buffer": storage.buffer, "bank": address, "bytes": board.image.size}
                self._script(storage.write, partial(self._store, bank, storage.buffer), numbers)
                self._script(storage.read, partial(self._fetch, bank, storage.buffer), numbers)
        self._on(board.save, self._save)
        self._on(board.frames.trigger if board.frames else None, self._take_frame)
        if switch and switch.register is not None:
            self.memory.hooks[switch.register].append(self._changed)
        for address in () if storage else board.banks:
            self.memory.hooks[address + board.image.size - 1].append(self._changed)

    def _changed(self) -> None:
        if self.board.persistent:
            self._save()
        elif self.board.save and (done := self.board.save.done):
            self.memory.put_word(done.register, ~done.value & done.mask, done.mask)

    def _script(
        self, commands: tuple[str, ...], effect: Callable[[], None], numbers: dict[str, int]
    ) -> None:
        """The last command that names a number, or else the very last, has the effect."""
        for command in commands:
            self.scripts.setdefault(filled(command, **numbers), lambda: None)
        for command in ([c for c in commands if "{" in c] or commands)[-1:]:
            self.scripts[filled(command, **numbers)] = effect

    def _on(self, action: Action | None, effect: Callable[[], None]) -> None:
        if action is None:
            return
        write, done = action.write, action.done

        def act() -> None:
            if write and self.memory.word(write.register) & write.mask != write.value:
                return
            effect()
            if write:
                self.memory.put_word(write.register, 0, write.mask)
            if done:
                self.memory.put_word(done.register, done.value, done.mask)

        self._script(action.commands, act, {})
        if write:
            self.memory.hooks[write.register].append(act)

    def _choose(self, bank: int) -> None:
        switch = self.board.switch
        if switch and switch.register is not None:
            self.memory.put_word(switch.register, switch.values[bank], switch.mask)
        elif switch:
            self.variables[str(switch.variable)] = f"{switch.values[bank]:x}"

    def _store(self, bank: int, buffer: int) -> None:
        self.files[BANK_FILES[bank]] = self.memory.read(buffer, self.board.image.size)

    def _fetch(self, bank: int, buffer: int) -> None:
        self.memory.put(buffer, self.bank(bank))

    def _save(self) -> None:
        for bank in range(len(self.board.banks)):
            self.files[BANK_FILES[bank]] = self.bank(bank)
        self.files[CHOICE_FILE] = b"AB"[self.live :][:1]

    def _take_frame(self) -> None:
        frames, raw = self.board.frames, self.sensor.expose()
        assert frames is not None
        self.memory.put(int(frames.raw), frame_bytes(raw, frames))
        if frames.corrected is not None:
            corrected = self.sensor.correct(raw, self.bank(self.live))
            self.memory.put(int(frames.corrected), frame_bytes(corrected, frames))


class FrameFiles(Files):
    """An SMP board's files, and two more that hold a new frame each time that they are opened."""

    def __init__(self, files: Files, sensor: Sensor, frames: Frames) -> None:
        self._files, self._sensor, self._frames = files, sensor, frames

    def __getitem__(self, name: str) -> bytes:
        if name not in (self._frames.raw, self._frames.corrected) or name in self._files:
            return self._files[name]
        frame = self._sensor.expose()
        report = Report.unpack(self._files.get(REPORT_FILE))
        if name != self._frames.raw and report and report.slot is not None:
            frame = self._sensor.correct(frame, self._files[SLOT_FILES[report.slot]])
        return frame_bytes(frame, self._frames)

    def __setitem__(self, name: str, data: bytes) -> None:
        self._files[name] = data

    def __delitem__(self, name: str) -> None:
        del self._files[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)
