"""Two-bank updates, cut and damaged at every step, on a simulated clock."""

import itertools
import random
from dataclasses import replace

import pytest

from firmware_bridge.described.board_file import Storage, Switch
from firmware_bridge.described.history import History
from firmware_bridge.protocols import BUSES
from firmware_bridge.protocols.uartbone import WRITE
from firmware_bridge.virtual.camera import Camera
from fpnuc import FpnucWarning, OperationFailed
from tools import board_trials as trials

BOARDS = {protocol: trials.board_of(protocol, 30, 20) for protocol in BUSES}
BOARDS["flash"] = replace(
    BOARDS["u-boot"],
    storage=Storage(0x5000_0000, ("put {buffer} {bank}",), ("get {buffer} {bank}",)),
    switch=Switch((0, 1), variable="bank"),
)
OLDER, OLD, NEW, NEWER = (random.Random(seed).randbytes(2400) for seed in range(4))


class Cut(Exception):
    pass


class Rig:
    """A camera that runs OLD from bank A. `seen` is what was live after each write to the line."""

    def __init__(self, kind):
        self.board, self.history, self.seen = BOARDS[kind], History(), set()
        self.camera = Camera(self.board, {"bank_a.bin": OLD, "bank_b.bin": OLDER})
        self.link = trials.noisy_link(self.camera, 0, 0.0)
        self.harm, self.writes, self._write = lambda data: data, 0, self.link.write
        self.link.write = self.write

    def write(self, data):
        self.writes += 1
        self._write(self.harm(data))
        self.seen.add(self.running)

    @property
    def running(self):
        return self.camera.bank(self.camera.live)

    def host(self):
        return trials.updater_on(self.link, self.board, self.history)

    def restart(self):
        self.camera.power_on()
        self.link.board.start(self.link.time)
        self.seen.add(self.running)

    def cut(self, job, step, share):
        """Stop the job in that write, when a share of it has gone. False if it ends before."""

        def cutting(data):
            if self.writes == step:
                self._write(data[: int(share * len(data))])
                raise Cut
            return data

        self.harm, self.writes = cutting, 0
        try:
            job(self.host())
        except Cut:
            return True
        finally:
            self.harm = lambda data: data
        return False


@pytest.mark.parametrize("kind", BOARDS)
@pytest.mark.parametrize("job", ["upload", "revert"])
def test_a_cut_at_every_step_leaves_a_whole_table_and_the_rerun_finishes(kind, job):
    act = {"upload": lambda host: host.upload(NEW), "revert": lambda host: host.revert()}[job]
    cuts = 0
    for share, power_too in itertools.product((0, 0.5, 1), (False, True)):
        for step in itertools.count(1):
            rig = Rig(kind)
            if job == "revert":
                rig.host().upload(NEW)
            if not rig.cut(act, step, share):
                break
            cuts += 1
            if power_too:
                rig.restart()
            assert act(rig.host()).saved
            rig.restart()
            assert rig.running == (NEW if job == "upload" else OLD)
            assert rig.seen <= {OLD, NEW}
    print(f"{kind} {job}: {cuts} cuts")
    assert cuts > 100


@pytest.mark.parametrize("kind", BOARDS)
def test_after_a_cut_no_other_command_starts_a_broken_table(kind):
    for step in itertools.count(1):
        rig = Rig(kind)
        if not rig.cut(lambda host: host.upload(NEW), step, 0.5):
            break
        if step % 2:
            rig.cut(lambda host: host.upload(NEWER), step, 0.5)
            rig.restart()
        try:
            rig.host().revert()
        except OperationFailed as error:
            assert "may be half written" in str(error)
        assert rig.seen <= {OLD, NEW, NEWER}
    assert step > 20


def test_any_flipped_bit_in_the_head_of_any_uartbone_write_is_mended():
    mended = set()
    for victim, bit in itertools.product(range(5), range(48)):
        rig, count = Rig("uartbone"), itertools.count()

        def flipping(data, count=count, victim=victim, bit=bit):
            if data[0] != WRITE or next(count) != victim:
                return data
            return (int.from_bytes(data[:6]) ^ 1 << bit).to_bytes(6) + data[6:]

        rig.harm = flipping
        host = rig.host()
        host.upload(NEW)
        assert next(count) > victim
        mended |= set(host.mended)
        for _ in range(2):
            assert (rig.camera.live, rig.camera.bank(0), rig.camera.bank(1)) == (1, OLD, NEW)
            rig.restart()
    assert mended == {"bank A", "bank B", "the switch"}


@pytest.mark.parametrize("protocol", BUSES)
def test_noisy_updates(protocol):
    assert trials.noisy_updates(protocol, range(150), 1 / 500)["right"] == 150


def test_a_live_bank_that_was_hit_before_a_cut_is_not_gone_back_to():
    rig = Rig("uartbone")
    for step in itertools.count(1):
        assert rig.cut(lambda host: host.upload(NEW), step, 1)
        if rig.camera.bank(1) != OLDER:
            break
    rig.camera.memory.put(trials.BANKS[0], b"stray")
    with pytest.warns(FpnucWarning, match="may be damaged"):
        rig.host().upload(NEW)
    with pytest.raises(OperationFailed, match="does not list"):
        rig.host().revert()
    assert rig.running == NEW


@pytest.mark.parametrize("kind", BOARDS)
def test_revert_goes_back_once_and_nothing_is_sent_twice(kind):
    rig = Rig(kind)
    for table in (NEW, NEW, OLD, NEW):
        host = rig.host()
        host.upload(table)
    assert host.bus.sent == 0
    assert [rig.host().revert().changed for _ in range(2)] == [True, False]
    assert rig.running == OLD


def test_storage_commands_that_do_nothing_are_caught():
    for verb in ("put", "get"):
        rig = Rig("flash")
        rig.camera.scripts.update({c: lambda: None for c in rig.camera.scripts if verb in c})
        with pytest.raises(OperationFailed, match="does not read back"):
            rig.host().upload(NEW)
        assert rig.seen == {OLD}


@pytest.mark.parametrize("kind", BUSES)
def test_registers_that_do_not_act_as_described_are_named(kind):
    rig = Rig(kind)
    memory = rig.camera.memory
    memory.put_word(trials.SWITCH, 7)
    with pytest.raises(OperationFailed, match="live bank is unknown"):
        rig.host().upload(NEW)
    memory.put_word(trials.SWITCH, 0)
    memory.hooks[trials.SWITCH].append(lambda: memory.put_word(trials.SWITCH, 0))
    with pytest.raises(OperationFailed, match="switch does not change"):
        rig.host().upload(NEW)
    memory.hooks.clear()
    with pytest.raises(OperationFailed, match="saving did not finish"):
        rig.host().upload(NEW)


def test_on_a_noisy_line_a_status_that_never_changes_proves_no_save():
    rig = Rig("uartbone")
    rig.camera.memory.hooks.clear()
    rig.camera.memory.put_word(trials.SAVE + 4, 1)
    rig.harm = lambda data: b"" if rig.writes == 3 else data
    assert rig.host().upload(NEW).saved is None
