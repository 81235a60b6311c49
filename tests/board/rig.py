"""Boards on a simulated clock, and the C loader as a function."""

import hashlib
from dataclasses import replace
from pathlib import Path

import firmware_bridge
from firmware_bridge.records import RECORD_FILES, REPORT_FILE, SLOT_FILES, Needs
from firmware_bridge.smp.client import Client
from firmware_bridge.smp.files import BoardFiles
from firmware_bridge.update import Updater
from firmware_bridge.virtual.board import Faults, SimulatedLink, VirtualBoard
from firmware_bridge.virtual.flash import Flash, PowerCut
from firmware_bridge.virtual.loader import start as twin_start
from tests.tables.made import realistic

C_FOLDER = Path(firmware_bridge.__file__).parent / "c"
FILES = (*SLOT_FILES, *RECORD_FILES, REPORT_FILE)
ANY_TABLE = Needs()
OLDER, OLD, NEW, NEWER = (realistic(seed).to_bytes() for seed in range(4))


def table_id(data):
    return hashlib.sha256(data).digest()[:16]


class Rig:
    """A board with `tables` installed in turn, over a clean line; the faults begin after that."""

    def __init__(self, *tables, needs=ANY_TABLE, firmware=None, files=(), **faults):
        self.flash = Flash(dict(files))
        for table in tables:
            self.link = SimulatedLink(VirtualBoard(self.flash, needs))
            self.host().upload(table, permanent=True)
        self.board = VirtualBoard(self.flash, needs, firmware, Faults(**faults))
        self.link = SimulatedLink(self.board)
        self.flash.writes = 0

    def host(self):
        """A new run of a command, which knows nothing of earlier ones."""
        return Updater(BoardFiles(Client(self.link)))

    def restart(self):
        self.board.start(self.link.time)

    @property
    def running(self):
        """The bytes of the table that the loader chose."""
        report = self.board.running
        if report.slot is None:
            return None
        data = self.flash.files[SLOT_FILES[report.slot]]
        assert table_id(data) == report.table, "the active slot was written"
        return data


class CLoader:
    def __init__(self, process):
        self.process = process

    def run(self, flash, needs, confirm=False, first=0, count=0):
        """Returns (slot, table, trial, cause), and the pixels read, as gain, offset, bad, ..."""
        numbers = [needs.width, needs.height, *needs.words, int(confirm), first, count]
        blocks = [needs.sensor.encode(), *(flash.read(name) or b"" for name in FILES)]
        self._send(b"".join(b"%d\n" % number for number in numbers))
        self._send(b"".join(b"%d\n%s" % (len(block), block) for block in blocks))
        cut = False
        while (words := self.process.stdout.readline().split())[0] == b"write":
            try:
                done = not cut and flash.write(words[1].decode(), bytes.fromhex(words[2].decode()))
            except PowerCut:
                done, cut = False, True
            self._send(b"%d\n" % done)
        if cut:
            raise PowerCut
        chosen, slot, trial, cause, *pixels = map(int, words[2:])
        assert chosen == (slot != 0xFF)
        return (slot if chosen else None, bytes.fromhex(words[1].decode()), trial, cause), pixels

    def start_beside_twin(self, flash, needs):
        """Start with the C loader. The virtual board's must choose and write just the same."""
        copy = replace(flash, files=dict(flash.files))
        try:
            report = twin_start(copy, needs)
        except PowerCut:
            report = None
        try:
            choice, _ = self.run(flash, needs)
        finally:
            assert flash == copy
        assert choice == (report.slot, report.table, report.trial, report.cause)
        return report

    def _send(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()
