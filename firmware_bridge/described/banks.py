"""Updates of a board with one bank or two. docs/board-file.md explains why a cut is safe."""

from dataclasses import dataclass, replace

from firmware_bridge.described.board_file import BANK_NAMES
from firmware_bridge.described.controls import Controls, image_id
from firmware_bridge.described.history import Change, History
from firmware_bridge.link import Progress, no_progress
from firmware_bridge.protocols.line import NoAnswer
from firmware_bridge.protocols.uartbone import Uartbone
from fpnuc.errors import OperationFailed, warn

_ATTEMPTS = 8
_BLIND_SAVES = 3  # on a noisy line, if the board does not show that it has saved


@dataclass(frozen=True)
class Outcome:
    """The live bank afterwards. `saved` is None if the board was asked and cannot say."""

    bank: int
    table: str
    changed: bool
    saved: bool | None = False


class BankUpdater:
    """Over uartbone, any write may land anywhere. Then both banks and the switch are watched."""

    def __init__(self, controls: Controls, history: History) -> None:
        self.controls = controls
        self.history = history
        self.board = controls.board
        self.bus = controls.bus
        self.line = controls.line
        self.mended: list[str] = []  # what stray writes had changed
        self._images: dict[int, bytes] = {}  # what the banks must hold, where writes can stray
        self._switch_bits = 0

    def upload(
        self, image: bytes, progress: Progress = no_progress, dry_run: bool = False
    ) -> Outcome:
        """Write the idle bank, verify it, switch to it and save."""
        controls, new = self.controls, image_id(image)
        live = self._begin()
        if controls.holds(live, image):
            if dry_run:
                return Outcome(live, new, False)
            self._watch(live, image)
            return Outcome(live, new, False, self._finish(live, new))
        idle = len(self.board.banks) - 1 - live
        if dry_run:
            return Outcome(idle, new, True)
        if idle == live:
            controls.write(live, image, progress)
            self._watch(live, image)
            return Outcome(live, new, True, self._save(live))

        old = self._identify(live, progress)
        if self.board.storage or self.history.unfinished(old):
            self._finish(live, old)  # or the next start could pick the bank that we overwrite
        self._announce(old, new)
        if controls.live_bank() != live:
            raise self.line.failed("the board has changed banks by itself; upload again")
        self._fill(idle, image, progress)
        self._switch(live, idle)
        return Outcome(idle, new, True, self._finish(idle, new))

    def revert(self, progress: Progress = no_progress) -> Outcome:
        """Go back to the table before the last upload. Doing it twice does not go forward again."""
        if self.board.switch is None:
            raise self.line.failed("this board has one bank, so no earlier table; upload one")
        live = self._begin()
        running, idle = (self._identify(bank, progress) for bank in (live, 1 - live))
        if self.controls.is_blank(idle):
            raise self.line.failed("the board has no earlier table to go back to")
        change = self.history.between(running, idle)
        if change is None:
            raise self.line.failed(
                f"bank {BANK_NAMES[1 - live]} holds {idle}, which {self.history.path} does not "
                f"list as the table before {running}: it may be half written. Upload the earlier "
                "table instead"
            )
        if change.old == running:
            return Outcome(live, running, False, self._save(live))
        self._switch(live, 1 - live)
        return Outcome(1 - live, idle, True, self._save(1 - live))

    def _begin(self) -> int:
        self._images = {}
        self._switch_bits = self.controls.other_switch_bits()
        live = self.controls.live_bank()
        self._guard_switch(live)
        return live

    def _identify(self, bank: int, progress: Progress) -> str:
        if not isinstance(self.bus, Uartbone):
            return self.controls.table_id(bank)
        self._watch(bank, self.controls.read(bank, progress))
        return image_id(self._images[bank])

    def _watch(self, bank: int, image: bytes) -> None:
        if isinstance(self.bus, Uartbone):
            self._images[bank] = image

    def _announce(self, old: str, new: str) -> None:
        cut = self.history.unfinished(new)
        if cut is not None and cut.old != old:
            warn(
                f"the live table was {cut.old} when this upload was cut, and is {old} now. "
                "It may be damaged, so `revert` will not go back to it"
            )
        else:
            self.history.note(Change(old, new))

    def _finish(self, live: int, table: str) -> bool | None:
        saved = self._save(live)
        if change := self.history.unfinished(table):
            self.history.note(replace(change, finished=True))
        return saved

    def _fill(self, idle: int, image: bytes, progress: Progress) -> None:
        bus, live = self.bus, 1 - idle
        if not isinstance(bus, Uartbone):
            if not self.controls.holds(idle, image):
                self.controls.write(idle, image, progress)
            return
        try:
            self.controls.write(idle, image, progress)
        except NoAnswer:
            raise
        except OperationFailed:
            self._mend(live)
            raise
        self._mend(live, then={idle: image})

    def _guard_switch(self, live: int) -> None:
        if isinstance(self.bus, Uartbone):
            self.bus.after_doubt = lambda: self._hold_switch(live)

    def _switch(self, live: int, idle: int) -> None:
        for _ in range(_ATTEMPTS):
            self.controls.ask_for_bank(idle, self._switch_bits)
            if self._switch_is(idle):
                self._guard_switch(idle)
                return
            self.bus.retries += 1
            self._mend(live)  # the write went somewhere else
        raise self.line.failed(
            f"bank {BANK_NAMES[idle]} is verified, but the switch does not change to it; "
            f"check [switch] in {self.board.path}"
        )

    def _save(self, live: int) -> bool | None:
        if self.board.save is None:
            return self.board.keeps_table
        for _ in range(_ATTEMPTS):
            tries = _BLIND_SAVES if self.bus.retries else 1
            shown = any(self.controls.perform(self.board.save, "saving") for _ in range(tries))
            if not (self.bus.retries and self._mend(live)):
                return shown or None
        raise self.line.too_noisy("saving")

    def _mend(self, live: int, then: dict[int, bytes] | None = None) -> bool:
        """Undo stray writes until a look finds none. `then`: banks that were verified just now."""
        if not isinstance(self.bus, Uartbone):
            return False
        count, unchecked = len(self.mended), dict(self._images)
        self._images |= then or {}
        for _ in range(_ATTEMPTS):
            before = len(self.mended)
            self._hold_switch(live)
            if len(self.mended) > before:
                unchecked = self._images
            for bank, image in unchecked.items():
                if self.bus.mend(self.board.banks[bank], image):
                    self.mended.append(f"bank {BANK_NAMES[bank]}")
            if len(self.mended) == before:
                return before > count
            unchecked = self._images
        raise self.line.too_noisy(f"keeping {self.mended[-1]} as it should be")

    def _hold_switch(self, live: int) -> None:
        for _ in range(_ATTEMPTS):
            if self._switch_is(live):
                return
            self.mended.append("the switch")
            self.controls.ask_for_bank(live, self._switch_bits)
        raise self.line.too_noisy("setting the switch back")

    def _switch_is(self, bank: int) -> bool:
        return self.controls.chosen_bank() == bank
