"""Updates that leave a board with a whole table, wherever they are cut.

Every operation reads the board's state and does only what is still missing, so running one
again finishes it. docs/board.md explains why each step is safe.
"""

from dataclasses import dataclass, replace

from firmware_bridge.link import Progress, no_progress
from firmware_bridge.records import (
    NO_TABLE,
    RECORD_FILES,
    REPORT_FILE,
    SLOT_FILES,
    SLOT_NAMES,
    Cause,
    Record,
    Report,
    Stage,
    after,
    is_later,
    newest,
    table_id,
)
from firmware_bridge.smp.client import Lost, Refused
from firmware_bridge.smp.files import BoardFiles
from firmware_bridge.smp.message import Command, GeneralError
from fpnuc.errors import InputError, OperationFailed, warn
from fpnuc.files import table_file
from fpnuc.table import Table

FALLBACKS = {
    Cause.NOT_CONFIRMED: "the board restarted before the trial was confirmed",
    Cause.DAMAGED: "the loader found the newer table damaged",
    Cause.UNFIT: "the newer table does not fit the board",
    Cause.CANNOT_WRITE: "the loader could not write to its storage, so it began no trial",
}
_RECORD_LIMIT = 1024  # room for later versions, so that we can name them
_POLL_SECONDS = 0.1
_RESET_AGAIN_SECONDS = 5.0


@dataclass(frozen=True)
class State:
    """A board's newest activation record, and its loader's report if it has a loader."""

    record: Record | None
    report: Report | None
    spare_file: str

    @property
    def slot(self) -> int | None:
        """The active slot: the one running, or with no loader, the one recorded."""
        source = self.report or self.record
        return source.slot if source else None

    @property
    def table(self) -> bytes:
        source = self.report or self.record
        return source.table if source else NO_TABLE

    @property
    def agreed(self) -> Record | None:
        """The record, if it is about the active table."""
        record = self.record
        return record if record and (record.slot, record.table) == (self.slot, self.table) else None

    @property
    def on_trial(self) -> bool:
        return self.agreed is not None and self.agreed.stage is not Stage.CONFIRMED

    @property
    def previous(self) -> bytes:
        """The table to go back to, if the idle slot still has it."""
        return self.agreed.previous if self.agreed else NO_TABLE

    @property
    def cause(self) -> Cause:
        source = self.agreed or self.report
        return source.cause if source else Cause.UPLOADED

    @property
    def awaits_restart(self) -> bool:
        """Whether the record asks for a change that the loader has not seen."""
        if self.record is None or self.report is None or self.agreed:
            return False
        return is_later(self.record.sequence, self.report.sequence)

    @property
    def idle_slot(self) -> int:
        return 1 if self.slot == 0 else 0


@dataclass(frozen=True)
class Upload:
    """What an upload did, or with `dry_run` would do."""

    state: State
    slot: int
    sent: int  # bytes of the table, repeats included
    already_active: bool = False


class Updater:
    """The table operations on one board."""

    def __init__(self, files: BoardFiles) -> None:
        self.files = files
        self.client = files.client
        self.port = files.port

    def state(self) -> State:
        self.files.close()  # an earlier run may have left a record open
        if not self.files.has_storage():
            return State(None, None, RECORD_FILES[0])
        before = self.files.read(REPORT_FILE, _RECORD_LIMIT)
        for _ in range(3):
            records = [Record.unpack(self.files.read(n, _RECORD_LIMIT)) for n in RECORD_FILES]
            # The loader writes its report last: if that stood still, no start came in between.
            data = self.files.read(REPORT_FILE, _RECORD_LIMIT)
            report = Report.unpack(data)
            if data == before and (data is None or report is not None):
                record, spare_file = newest(*records)
                return State(record, report, spare_file)
            before = data
            self.client.pause(1.0)
        raise OperationFailed(
            f"{self.port}: the loader's {REPORT_FILE} is damaged, so the active slot is unknown; "
            "restart the board, and check that its storage is not full"
        )

    def upload(
        self,
        data: bytes,
        name: str = "table",
        *,
        permanent: bool = False,
        dry_run: bool = False,
        progress: Progress = no_progress,
    ) -> Upload:
        """Write a table file to the idle slot, verify it there and start it."""
        Table.from_bytes(data, name)
        table = table_id(data)
        header = table_file.read_header(data, name)
        if not dry_run:
            self.files.prove_storage()
        state = self.state()
        self._check_fit(state, header, name)
        if state.awaits_restart and not dry_run:
            state = self._restart(state)
            if state.awaits_restart and state.record and state.record.table == table:
                return Upload(state, state.record.slot, 0)

        if state.slot is not None and state.table == table:
            whole = self.files.holds(SLOT_FILES[state.slot], data)
        else:
            whole = state.slot is not None and self._has(state.slot, state.table)
        keep = whole and (state.table == table or not state.on_trial)
        if not keep and self._has(state.idle_slot, state.previous):
            # The idle slot has the last good table, so it must become the active one first.
            if dry_run:
                return self._plan(state, 1 - state.idle_slot, data)
            state, whole = self._go_back(state), True
            if state.awaits_restart:
                raise OperationFailed(f"{self.port}: restart the board, then upload again")

        if whole and state.slot is not None and state.table == table:
            settled = state.agreed and state.cause not in FALLBACKS
            if not dry_run and (not settled or (permanent and state.on_trial)):
                state = self._confirm(state, state.slot)
            return Upload(state, 1 - state.idle_slot, 0, already_active=True)

        slot = self._slot_to_write(state, data)
        if dry_run:
            return self._plan(state, slot, data)
        sent_before = self.files.sent
        self.files.write(SLOT_FILES[slot], data, progress, lambda: self._check_idle(slot))
        sent = self.files.sent - sent_before
        # The board may have restarted during the transfer, or its loader run for the first time.
        before, state = state, self.state()
        if before.report is None:
            self._check_fit(state, header, name)
        stage = Stage.TRIAL_ASKED if state.report and not permanent else Stage.CONFIRMED
        previous = (before if state.slot == slot else state).table
        return Upload(self._activate(state, Record(0, stage, slot, table, previous)), slot, sent)

    def confirm(self) -> State:
        """Keep the table that is on trial."""
        state = self.state()
        if state.report is None:
            raise OperationFailed(f"{self.port}: no loader answered, so no table is on trial")
        if state.awaits_restart:
            raise OperationFailed(
                f"{self.port}: the new table has not started yet; restart the board, then confirm"
            )
        if state.slot is None:
            raise OperationFailed(f"{self.port}: the board has no table to confirm")
        if state.on_trial:
            return self._confirm(state, state.slot)
        if state.cause in FALLBACKS:
            raise self._fell_back(state)
        return state

    def revert(self) -> State:
        """Go back to the table before the active one. Doing it twice does not go forward again."""
        state = self.state()
        if state.awaits_restart:
            state = self._restart(state)
        if state.cause is Cause.REVERTED or state.cause in FALLBACKS or state.awaits_restart:
            return state
        if not self._has(state.idle_slot, state.previous):
            raise OperationFailed(f"{self.port}: the board has no earlier table to go back to")
        return self._go_back(state)

    def download(self, slot: int | None = None, progress: Progress = no_progress) -> bytes:
        """Return the file of the active table, or of a given slot, checked by its hash."""
        state = self.state()
        slot = state.slot if slot is None else slot
        if slot is None:
            raise OperationFailed(f"{self.port}: the board has no active table")
        where = f"{self.port}: slot {SLOT_NAMES[slot]}"
        if (header := self.header(slot)) is None:
            raise OperationFailed(f"{where} holds no table that this fpnuc can read")
        data = self.files.read(SLOT_FILES[slot], header.file_size + 1, progress) or b""
        try:
            Table.from_bytes(data, where)
        except InputError as error:
            raise OperationFailed(str(error)) from error
        if slot == state.slot and table_id(data) != state.table:
            raise OperationFailed(f"{where} has changed since the board activated it")
        return data

    def header(self, slot: int) -> table_file.Header | None:
        """Return what the file in a slot says of itself, if it begins as a table does."""
        data = self.files.read(SLOT_FILES[slot], table_file.HEADER_SIZE)
        try:
            return table_file.read_header(data or b"", SLOT_FILES[slot])
        except InputError:
            return None

    def _check_fit(self, state: State, header: table_file.Header, name: str) -> None:
        if state.report is None:
            return
        needs = state.report.needs
        if misfit := needs.misfit(header):
            raise InputError(f"{name} does not fit the board on {self.port}: {misfit}")
        if needs.sensor and not header.sensor:
            warn(f"{name} names no sensor, so it cannot be checked against {needs.sensor!r}")

    def _slot_to_write(self, state: State, data: bytes) -> int:
        """With no record and no report, a loader that has yet to run will start slot A's table."""
        if state.record or state.report or not self.files.has_storage():
            return state.idle_slot
        return int(self._is_complete(0) and not self.files.holds(SLOT_FILES[0], data))

    def _check_idle(self, slot: int) -> None:
        if self.state().slot == slot:
            raise OperationFailed(
                f"{self.port}: the board has restarted and now runs slot {SLOT_NAMES[slot]}, "
                "which was left as it is; upload again"
            )

    def _has(self, slot: int, table: bytes) -> bool:
        """Whether a slot still holds a table. With no SHA-256 on the board, go by its length."""
        if table == NO_TABLE:
            return False
        if (digest := self.files.sha256(SLOT_FILES[slot])) is not None:
            return digest.startswith(table)
        return self._is_complete(slot)

    def _is_complete(self, slot: int) -> bool:
        header = self.header(slot)
        return header is not None and header.file_size == self.files.size(SLOT_FILES[slot])

    def _plan(self, state: State, slot: int, data: bytes) -> Upload:
        return Upload(state, slot, len(data) - self.files.resume_point(SLOT_FILES[slot], data))

    def _confirm(self, state: State, slot: int) -> State:
        record = Record(0, Stage.CONFIRMED, slot, state.table, state.previous)
        state = self._write(state, record)
        # If the board restarted just before the write, it fell back; start the table again.
        return state if state.table == record.table else self._activate(state, record)

    def _go_back(self, state: State) -> State:
        record = Record(0, Stage.CONFIRMED, state.idle_slot, state.previous, state.table)
        return self._activate(state, replace(record, cause=Cause.REVERTED))

    def _activate(self, state: State, record: Record) -> State:
        state = self._write(state, record)
        if state.awaits_restart:
            state = self._restart(state)
        if state.table != record.table and not state.awaits_restart:
            raise self._fell_back(state)
        return state

    def _write(self, state: State, record: Record) -> State:
        sequence = state.record.sequence if state.record else 0
        if state.report and is_later(state.report.sequence, sequence):
            sequence = state.report.sequence
        self.files.write_small(state.spare_file, replace(record, sequence=after(sequence)).pack())
        return self.state()

    def _restart(self, before: State) -> State:
        """Reset the board and wait for its loader; a board that has no reset is left as it is.

        A second reset would end a trial, so one whose reply was lost is repeated only after the
        board has gone on for some seconds with the old report.
        """
        now = self.client.link.now
        deadline = now() + self.client.patience + _RESET_AGAIN_SECONDS
        for _ in range(5):
            try:
                self.client.call_once(Command.RESET)
                until = deadline
            except Lost:
                until = now() + _RESET_AGAIN_SECONDS
            except Refused as refusal:
                if refusal.error is GeneralError.NOT_SUPPORTED:
                    return before
                raise
            while now() < until:
                self.client.pause(_POLL_SECONDS)
                report = Report.unpack(self.files.read(REPORT_FILE, _RECORD_LIMIT))
                if report is not None and report != before.report:
                    return self.state()
            if until == deadline:
                break
        raise OperationFailed(
            f"{self.port}: the table is stored, but no loader answered after the reset; "
            "restart the board, then see `fpnuc board info`"
        )

    def _fell_back(self, state: State) -> OperationFailed:
        cause = FALLBACKS.get(state.cause, "the loader did not take the table")
        running = "no table" if state.slot is None else f"table {state.table.hex()[:12]}"
        return OperationFailed(f"{self.port}: {cause}; the board runs {running}. Upload again")
