"""XMODEM, YMODEM, U-Boot and uartbone over bad lines, on a simulated clock."""

import itertools
import random

import pytest

from firmware_bridge.protocols import BUSES, MODEMS
from firmware_bridge.protocols.line import Line
from firmware_bridge.protocols.xmodem import ACK, NAK
from firmware_bridge.send import send_file
from firmware_bridge.virtual.bridge import Bridge
from firmware_bridge.virtual.camera import Camera
from firmware_bridge.virtual.device import Faults, SimulatedLink
from firmware_bridge.virtual.memory import Memory
from firmware_bridge.virtual.receiver import Bootloader
from fpnuc import OperationFailed
from tools import board_trials as trials

DATA = random.Random(0).randbytes(3333)
ADDRESS = trials.FREE_MEMORY


def bootloader(protocol="ymodem", crc=True, **faults):
    files = []
    device = Bootloader(files.append, protocol == "ymodem", Faults(115200, **faults), crc)
    return SimulatedLink(device), files


@pytest.mark.parametrize("protocol", [*MODEMS, *BUSES])
def test_a_thousand_transfers_where_one_byte_in_2000_is_corrupted(protocol):
    counts = trials.noisy_transfers(protocol, range(1000), 1 / 2000)
    assert counts["right"] == 1000
    assert counts["failed, and run again"] <= 10
    assert counts["retries"] > 1000  # the line was as bad as it says


@pytest.mark.parametrize("protocol", ["ymodem", "uartbone"])
def test_a_clean_line_is_kept_busy(protocol):
    assert 0.85 < trials.share_of_limit(protocol, 4 * 160 * 120) < 1


@pytest.mark.parametrize("protocol", [*MODEMS, *BUSES])
@pytest.mark.parametrize("faults", [{"drop": 1.0}, {"flip": 0.2}])
def test_a_hopeless_line_ends_in_an_error_in_bounded_time(protocol, faults):
    link = SimulatedLink(Camera(trials.board_of(protocol), {}).device(Faults(115200, **faults)))
    with pytest.raises(OperationFailed):
        send_file(Line(link), protocol, DATA, address=ADDRESS if protocol in BUSES else None)
    assert link.time < 900


@pytest.mark.parametrize("protocol", ["ymodem", "xmodem-1k"])
@pytest.mark.parametrize("harm", ["lost", "damaged", "request first", "talk first", "late"])
def test_each_answer_goes_wrong_in_turn_and_the_last_block_is_refused(protocol, harm):
    """A sender that counts an ACK twice would miss that refusal."""
    for victim in itertools.count(1):
        link, files = bootloader(protocol)
        count, answer, write, hits = itertools.count(), link.board._send, link.write, []

        def harmed(data, now, count=count, answer=answer, victim=victim):
            if next(count) != victim:
                answer(data, now)
            elif harm == "damaged":
                answer(bytes([data[0] ^ 8]) + data[1:], now)
            elif harm != "lost":
                answer(b"Erasing...\r\n" if harm == "talk first" else NAK, now)
                answer(data, now + 0.5 * (harm == "late"))

        def spoiling(data, write=write, hits=hits):
            if DATA[-5:] in data and not hits:
                hits.append(data := data[:9] + b"?" + data[10:])
            write(data)

        link.board._send, link.write = harmed, spoiling
        try:
            send_file(Line(link), protocol, DATA)
        except OperationFailed:
            assert harm == "late" or victim > 12  # else, only the very last answers are fatal
        else:
            assert [file[: len(DATA)] for file in files] == [DATA]
        if next(count) <= victim:
            break
    assert victim > 12


def test_a_block_that_is_taken_for_the_end_of_the_file_is_no_success():
    """As U-Boot does when the byte before block number 4, which is EOT's code, is lost."""
    link, _ = bootloader()
    write = link.write
    link.write = lambda data: (
        link.board._send(ACK + ACK + b"C", link.time) if data[:2] == b"\1\4" else write(data)
    )
    with pytest.raises(OperationFailed, match="out of step"):
        send_file(Line(link), "ymodem", DATA[:500])


@pytest.mark.parametrize("options", [{"crc": False}, {"echo": True}])
def test_old_receivers_and_echoing_adapters(options):
    link, files = bootloader(**options)
    done = send_file(Line(link), "ymodem", DATA + ACK * 300, "caf\xe9 \0.nuc")
    assert (files, done.retries) == ([DATA + ACK * 300], 0)
    assert done.block_check == ("8-bit sum" if "crc" in options else "CRC-16")


@pytest.mark.parametrize("protocol", ["ymodem", "uartbone"])
def test_a_prompt_gets_no_file(protocol):
    link = SimulatedLink(Camera(trials.board_of("u-boot"), {}).device())
    with pytest.raises(OperationFailed, match=r"printed .*CPU|uartbone bridge"):
        send_file(Line(link), protocol, DATA, address=None if protocol == "ymodem" else 0x4040_4040)
    assert link.written < 1000 < len(DATA)


def test_a_damaged_command_is_never_run():
    for victim in itertools.count():
        camera = Camera(trials.board_of("u-boot"), {})
        link, count = SimulatedLink(camera.device()), itertools.count()

        def flipping(data, write=link.write, count=count, victim=victim):
            write(bytes(b ^ (len(data) < 9 and next(count) == victim) for b in data))

        link.write, pages = flipping, set(camera.memory._pages)
        send_file(Line(link), "u-boot", DATA, address=ADDRESS)
        assert set(camera.memory._pages) - pages == {ADDRESS // 4096}
        if next(count) <= victim:
            break
    assert victim > 30


@pytest.mark.parametrize("baud", [1200, 9600, 115200])
def test_uartbone_keeps_its_neighbours_and_ends_each_burst_in_time(baud):
    memory = Memory()
    memory.put(0, b"\xee" * 400)
    link = SimulatedLink(Bridge(memory, Faults(baud)))
    assert send_file(Line(link), "uartbone", DATA[:301], address=8).retries == 0
    assert memory.read(0, 400) == b"\xee" * 8 + DATA[:301] + b"\xee" * 91
    assert send_file(Line(link), "uartbone", DATA[:301], address=8).sent == 0


@pytest.mark.parametrize("protocol", BUSES)
def test_memory_that_does_not_keep_a_word_is_named(protocol):
    camera = Camera(trials.board_of(protocol), {})
    camera.memory.hooks[ADDRESS + 2000].append(lambda: camera.memory.put_word(ADDRESS + 2000, 0))
    with pytest.raises(OperationFailed, match=r"0x600007d0 was written|crc32 differs"):
        send_file(Line(SimulatedLink(camera.device())), protocol, DATA, address=ADDRESS)
