"""A described board's banks, switch and actions, over its bus."""

import zlib

from firmware_bridge.described.board_file import Action, BoardFile, Setting
from firmware_bridge.described.section import filled
from firmware_bridge.link import Progress, no_progress
from firmware_bridge.protocols.bus import Bus
from firmware_bridge.protocols.uboot import UBoot

_POLL_SECONDS = 0.02
_REPEAT_SECONDS = 5.0  # without the status, before a write is taken to be lost
_WIPE = 0xA5


class Controls:
    def __init__(self, board: BoardFile, bus: Bus) -> None:
        self.board = board
        self.bus = bus
        self.line = bus.line

    def live_bank(self) -> int:
        bank = self.chosen_bank()
        if bank is None:
            assert self.board.switch is not None
            switch = self.board.switch
            raise self.line.failed(
                f"the switch holds {self._switch_value()!r}, which is neither {switch.values[0]:x} "
                f"nor {switch.values[1]:x} (hexadecimal), so the live bank is unknown; see that "
                f"{self.board.path} is for this board"
            )
        return bank

    def chosen_bank(self) -> int | None:
        """The bank that the switch names, if it names one."""
        if self.board.switch is None:
            return 0
        names, value = [f"{value:x}" for value in self.board.switch.values], self._switch_value()
        return names.index(value) if value in names else None

    def ask_for_bank(self, bank: int, others: int = 0) -> None:
        """Set the switch once. `others` are the register's bits outside the mask."""
        switch = self.board.switch
        assert switch is not None
        value = switch.values[bank]
        if switch.commands:
            self._run(switch.commands, value=value, bank=self.board.banks[bank])
        elif switch.register is not None:
            self.bus.poke(switch.register, others | value)
        else:
            self._console.run(f"setenv {switch.variable} {value:x}")

    def other_switch_bits(self) -> int:
        switch = self.board.switch
        if switch is None or switch.register is None:
            return 0
        return self.bus.peek(switch.register) & ~switch.mask

    def write(self, bank: int, image: bytes, progress: Progress = no_progress) -> None:
        """Make a bank hold the image, and verify it there."""
        storage = self.board.storage
        if storage is None:
            self.bus.write(self.board.banks[bank], image, progress)
            return
        self.bus.write(storage.buffer, image, progress)
        self._copy(storage.write, bank)
        if not self.holds(bank, image):
            raise self.line.failed(
                f"the bank at {self.board.banks[bank]:#x} does not read back what was written; "
                f"check [storage] in {self.board.path}"
            )

    def read(self, bank: int, progress: Progress = no_progress) -> bytes:
        return self.bus.read(self._in_memory(bank), self.board.image.size, progress)

    def holds(self, bank: int, image: bytes) -> bool:
        return self.bus.holds(self._in_memory(bank), image)

    def table_id(self, bank: int) -> str:
        return f"{self.bus.crc32(self._in_memory(bank), self.board.image.size):08x}"

    def is_blank(self, table_id: str) -> bool:
        return table_id in (image_id(byte * self.board.image.size) for byte in (b"\0", b"\xff"))

    def perform(self, action: Action, what: str) -> bool:
        """Returns whether the board has shown that it did it."""
        line = self.line
        was_done = action.done is not None and self._await(action.done, line.now())
        deadline = line.now() + line.patience + action.wait
        while True:
            if action.write is not None:
                write = action.write
                whole = write.mask == Setting.mask
                others = 0 if whole else self.bus.peek(write.register) & ~write.mask
                self.bus.poke(write.register, others | write.value)
            self._run(action.commands)
            line.drain(action.wait)
            if action.done is None:
                return bool(action.commands)
            if self._await(action.done, min(deadline, line.now() + _REPEAT_SECONDS)):
                # On a noisy line, a status that was there before says nothing of our write.
                return bool(action.commands) or not (was_done and self.bus.retries)
            self.bus.retries += 1
            if line.now() >= deadline:
                raise line.failed(
                    f"{what} did not finish in {line.patience:g} s: the register at "
                    f"{action.done.register:#x} never read {action.done.value:#x}"
                )

    def _await(self, status: Setting, deadline: float) -> bool:
        while self.bus.peek(status.register) & status.mask != status.value:
            if self.line.now() >= deadline:
                return False
            self.line.drain(_POLL_SECONDS)
        return True

    def _switch_value(self) -> str:
        switch = self.board.switch
        assert switch is not None
        if switch.register is not None:
            return f"{self.bus.peek(switch.register) & switch.mask:x}"
        text = self._console.variable(str(switch.variable)).strip().lower()
        try:
            return f"{int(text, 16) if text else switch.values[0]:x}"
        except ValueError:
            return text

    def _in_memory(self, bank: int) -> int:
        storage = self.board.storage
        if storage is None:
            return self.board.banks[bank]
        # Or a read that does nothing would leave there what we sent.
        self._console.fill(storage.buffer, self.board.image.size, _WIPE)
        self._copy(storage.read, bank)
        return storage.buffer

    def _copy(self, commands: tuple[str, ...], bank: int) -> None:
        board = self.board
        assert board.storage is not None
        self._run(
            commands, buffer=board.storage.buffer, bank=board.banks[bank], bytes=board.image.size
        )

    def _run(self, commands: tuple[str, ...], **numbers: int) -> None:
        for command in commands:
            self._console.run(filled(command, **numbers))

    @property
    def _console(self) -> UBoot:
        assert isinstance(self.bus, UBoot)
        return self.bus


def image_id(image: bytes) -> str:
    """A table's name on a described board: the CRC-32 of its bank, as U-Boot prints it."""
    return f"{zlib.crc32(image):08x}"
