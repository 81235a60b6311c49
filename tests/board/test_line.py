"""Transfers over bad lines, on a simulated clock."""

import itertools

import pytest

from firmware_bridge.records import SLOT_FILES
from firmware_bridge.smp.framing import Deframer
from firmware_bridge.smp.message import Command, Message
from firmware_bridge.virtual.server import OLD_FIRMWARE, Firmware
from fpnuc import OperationFailed
from tests.board.rig import NEW, OLD, Rig
from tests.tables.made import realistic

MEDIUM = realistic(5, 96, 64).to_bytes()
FIRMWARES = {
    "current": Firmware(),
    "tiny buffer": Firmware(buffer_size=96),
    "crc32 only": Firmware(hashes=("crc32",)),
    "no close": Firmware(missing=frozenset({Command.CLOSE})),
    "old": OLD_FIRMWARE,
}


def watch(rig):
    """The requests that the host sends from now on."""
    seen, write, deframer = [], rig.link.write, Deframer()

    def spy(data):
        seen.extend(map(Message.unpack, deframer.feed(data)))
        write(data)

    rig.link.write = spy
    return seen


def test_a_thousand_uploads_where_one_byte_in_2000_is_corrupted():
    files, verified, losses = Rig(OLD).flash.files, 0, 0
    for seed in range(1000):
        rig = Rig(files=files, baud=115200, flip=1 / 4000, drop=1 / 4000, seed=seed)
        try:
            host = rig.host()
            host.upload(NEW)
        except OperationFailed:
            assert rig.running in (OLD, NEW)
        else:
            assert rig.running == NEW
            verified += 1
            losses += host.client.losses
        assert rig.flash.files[SLOT_FILES[0]] == OLD
    print(f"{verified} verified, {losses} requests or replies lost")
    assert verified >= 990
    assert losses > 1000  # the line was as bad as it says


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_noise_echo_stalls_and_boot_text_together(firmware):
    faults = {"flip": 1 / 2000, "drop": 1 / 4000, "echo": True, "stall": 3.0, "boot": 8.0}
    for seed in range(8):
        rig = Rig(OLD, firmware=FIRMWARES[firmware], baud=115200, seed=seed, **faults)
        rig.host().upload(NEW)
        rig.host().confirm()
        assert rig.running == rig.host().download() == NEW


@pytest.mark.parametrize("firmware", ["current", "old"])
@pytest.mark.parametrize("lose", ["request", "reply"])
def test_each_message_is_lost_in_turn(firmware, lose):
    files = Rig(OLD).flash.files
    for victim in itertools.count():
        rig = Rig(files=files, firmware=FIRMWARES[firmware])
        count, write = itertools.count(), rig.link.write

        def lossy(data, count=count, write=write, rig=rig, victim=victim):
            hit = next(count) == victim
            if not (hit and lose == "request"):
                write(data)
            if hit:
                rig.board._output.clear()

        rig.link.write = lossy
        assert rig.host().upload(NEW).state.on_trial  # a repeated reset would have ended it
        assert rig.running == NEW
        if next(count) <= victim:
            break
    assert victim > 15


def test_a_long_erase_is_sat_out_and_nothing_is_sent_twice():
    rig = Rig(OLD, baud=115200, stall=20.0)
    assert rig.host().upload(NEW).sent == len(NEW)
    assert rig.running == NEW


@pytest.mark.parametrize("size", [96, 384, 2048])
def test_chunks_fill_the_boards_buffer(size):
    rig = Rig(firmware=Firmware(buffer_size=size))
    seen = watch(rig)
    rig.host().upload(MEDIUM)
    assert size - 2 <= max(len(request.pack()) for request in seen) + 4 <= size


def test_a_board_that_drops_long_bursts_gets_short_ones():
    rig = Rig(OLD)
    rig.link.write = lambda data, write=rig.link.write: write(data[:254])
    rig.host().upload(MEDIUM)
    assert rig.running == MEDIUM


@pytest.mark.parametrize("faults", [{"drop": 1.0}, {"flip": 0.03}])
def test_a_hopeless_line_ends_in_an_error_in_bounded_time(faults):
    rig = Rig(OLD, baud=115200, **faults)
    with pytest.raises(OperationFailed, match=r"check the cable|stopped answering"):
        rig.host().upload(NEW)
    assert rig.link.time < 600
    assert rig.running == OLD


@pytest.mark.parametrize(
    ("firmware", "power"),
    [("current", "kept"), ("current", "lost"), ("crc32 only", "lost"), ("old", "kept")],
)
def test_an_upload_cut_at_90_percent_resends_under_15(firmware, power):
    def interrupt(done, total):
        if done >= 0.9 * total:
            raise KeyboardInterrupt

    rig = Rig(OLD, firmware=FIRMWARES[firmware], baud=115200)
    with pytest.raises(KeyboardInterrupt):
        rig.host().upload(MEDIUM, progress=interrupt)
    if power == "lost":
        rig.restart()
    assert 0.05 < rig.host().upload(MEDIUM).sent / len(MEDIUM) < 0.15
    assert rig.running == MEDIUM


@pytest.mark.parametrize("firmware", ["current", "old"])
def test_a_part_of_another_table_is_not_resumed(firmware):
    rig = Rig(OLD, firmware=FIRMWARES[firmware])
    rig.flash.files[SLOT_FILES[1]] = OLD[:300] + NEW[300:700]
    assert rig.host().upload(NEW).sent >= len(NEW)
    assert rig.running == NEW


def test_the_protocol_keeps_a_paced_line_busy():
    """The limit: 1024-byte frames take 1404 bytes of wire and carry 972; a reply takes 35."""
    table = realistic(0, 320, 256).to_bytes()
    rig = Rig(OLD, baud=921600)
    host = rig.host()
    host.upload(table)
    limit = len(table) / 972 * (1404 + 35) * 10 / 921600
    assert 0.9 < limit / rig.link.time < 1.0
    assert host.files.seconds_to_send(len(table)) == pytest.approx(limit, rel=0.02)
