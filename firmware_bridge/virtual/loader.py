"""The virtual board's table loader. Tests hold it to c/fpnuc_loader.c, file for file."""

from dataclasses import replace

from firmware_bridge.records import (
    NO_TABLE,
    RECORD_FILES,
    REPORT_FILE,
    SLOT_FILES,
    Cause,
    Needs,
    NewerVersion,
    Record,
    Report,
    Stage,
    after,
    newest,
    table_id,
)
from firmware_bridge.virtual.flash import Flash
from fpnuc.errors import InputError
from fpnuc.files import table_file


def start(flash: Flash, needs: Needs) -> Report:
    """Pick the table to run, bring the records up to date, and write the report."""
    report = _Loader(flash, needs).choose()
    if flash.read(REPORT_FILE) != report.pack():
        flash.write(REPORT_FILE, report.pack())
    return report


class _Loader:
    def __init__(self, flash: Flash, needs: Needs) -> None:
        self.flash = flash
        self.needs = needs
        self.record, self.spare_file = newest(*map(self._read_record, RECORD_FILES))
        self.sequence = self.record.sequence if self.record else 0

    def choose(self) -> Report:
        record = self.record
        cause = Cause.FOUND
        if record is not None:
            fault = self._fault(record.slot, record.table)
            if fault is None and record.stage is Stage.CONFIRMED:
                return self._run(record)
            cause = Cause.NOT_CONFIRMED if fault is None else fault
            if fault is None and record.stage is Stage.TRIAL_ASKED:
                begun = replace(record, stage=Stage.TRIAL_BEGUN)
                if self._save(begun):
                    return self._run(begun)
                cause = Cause.CANNOT_WRITE  # an unmarked trial would never fall back
            if self._fault(1 - record.slot, record.previous) is None:
                return self._fall_back(1 - record.slot, record.previous, cause)
            if fault is None:
                return self._run(record)  # an unconfirmed table is better than none
        for slot, name in enumerate(SLOT_FILES):
            table = table_id(self.flash.read(name) or b"")
            if self._fault(slot, table) is None:
                return self._fall_back(slot, table, Cause.FOUND)
        return Report(self.sequence, None, NO_TABLE, False, cause, self.needs)

    def _fault(self, slot: int, table: bytes) -> Cause | None:
        data = self.flash.read(SLOT_FILES[slot]) or b""
        try:
            header = table_file.validate(data, SLOT_FILES[slot])
        except InputError:
            return Cause.DAMAGED
        if table_id(data) != table:
            return Cause.DAMAGED
        return Cause.UNFIT if self.needs.misfit(header) else None

    def _fall_back(self, slot: int, table: bytes, cause: Cause) -> Report:
        record = Record(0, Stage.CONFIRMED, slot, table, NO_TABLE, cause)
        if cause is not Cause.CANNOT_WRITE:
            self._save(record)
        return self._run(record)

    def _run(self, record: Record) -> Report:
        trial = record.stage is not Stage.CONFIRMED
        return Report(self.sequence, record.slot, record.table, trial, record.cause, self.needs)

    def _save(self, record: Record) -> bool:
        record = replace(record, sequence=after(self.sequence))
        saved = self.flash.write(self.spare_file, record.pack())
        if saved:
            self.sequence = record.sequence
        return saved

    def _read_record(self, name: str) -> Record | None:
        try:
            return Record.unpack(self.flash.read(name))
        except NewerVersion:
            return None
