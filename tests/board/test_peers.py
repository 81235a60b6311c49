"""Each protocol against a receiver that we did not write."""

import json
import os
import random
import subprocess
import zlib
from contextlib import closing

import pytest

from firmware_bridge.link import SerialLink
from firmware_bridge.protocols.line import Line
from firmware_bridge.protocols.uartbone import HEADER
from firmware_bridge.protocols.uboot import UBoot
from firmware_bridge.send import send_file
from firmware_bridge.virtual.bridge import Bridge
from firmware_bridge.virtual.memory import Memory
from fpnuc import Profile, Table
from tests.board.peers import U_BOOT, LitexBridge, need, qemu, running, terminal
from tests.tables.made import realistic

U_BOOT_BOARD = """
format = 1
protocol = "u-boot"
size = "16x12"
[table]
banks = [0x42000000, 0x42100000]
[storage]
buffer = 0x41000000
write = "cp.b {buffer} {bank} {bytes}"
read = "cp.b {bank} {buffer} {bytes}"
[switch]
variable = "nuc_bank"
[frames]
raw = 0x43000000
trigger = { commands = "random 43000000 180", wait = 0 }
[set]
bits = 16
"""
LITEX_BOARD = """
format = 1
protocol = "uartbone"
size = "6x4"
set = { offset_bits = 16 }
[table]
word = { gain = "31:16", offset = "15:0" }
banks = [0x000, 0x100]
[switch]
register = 0x1fc
"""


class Damaging:
    """A link that flips a bit in some of the blocks."""

    def __init__(self, link, victims):
        self.link, self.victims, self.count = link, victims, 0

    def write(self, data):
        self.count += len(data) > 128
        if len(data) > 128 and self.count in self.victims:
            data = data[:70] + bytes([data[70] ^ 4]) + data[71:]
        self.link.write(data)

    def __getattr__(self, name):
        return getattr(self.link, name)


@pytest.mark.filterwarnings("ignore:the receiver took every block")
@pytest.mark.parametrize(
    ("protocol", "command"),
    [("ymodem", "rb"), ("xmodem", "rx got"), ("xmodem", "rx -c got"), ("xmodem-1k", "rx -c got")],
)
def test_lrzsz(protocol, command, tmp_path):
    need("rb", "rx")
    data = realistic(0, 96, 72).to_bytes()  # more than 256 short blocks
    with terminal() as (peers, port), closing(SerialLink(port)) as link:
        streams = {"stdin": peers, "stdout": peers, "stderr": subprocess.DEVNULL}
        with running(command.split(), cwd=tmp_path, **streams) as receiver:
            done = send_file(Line(Damaging(link, {11})), protocol, data, "got")
            assert receiver.wait(60) == 0
    assert (tmp_path / "got").read_bytes() == data + b"\x1a" * done.padding
    assert (done.retries > 0, done.verified_by) == (True, None)


def test_a_request_that_came_before_the_port_was_opened_is_answered(cli, tmp_path):
    (tmp_path / "t.bin").write_bytes(b"table")
    with terminal() as (peers, port):
        os.write(peers, b"C")
        options = "--protocol", "xmodem", "--timeout", 0.5
        assert "block 1" in cli("board", "send", port, tmp_path / "t.bin", *options, code=1).stderr
        assert os.read(peers, 8) == b"\1\1\xfetable"


def test_u_boot(cli, tmp_path):
    need(U_BOOT)
    old, new, board, back = (tmp_path / n for n in ("old.nuc", "new.nuc", "b.toml", "back.nuc"))
    for seed, path in enumerate((old, new)):
        realistic(seed, profile=Profile(bits=16)).save(path)
    board.write_text(U_BOOT_BOARD)
    with qemu("-M", "virt", "-bios", U_BOOT) as port:

        def run(command, *args, code=0):
            return cli("board", command, port, *args, "--timeout", 120, code=code)

        sent = run("send", old, "--protocol", "u-boot", "--address", "0x41000000", "--json")
        assert json.loads(sent.stdout)["verified_by"] == "crc32"
        assert "at 0x40200000" in run("send", new, "--protocol", "u-boot").stdout  # its loadaddr
        for table in (old, new):
            assert "until power-off" in run("upload", table, "--board", board).stdout
        facts = json.loads(run("info", "--board", board, "--json").stdout)
        assert (facts["bank"], facts["table"]) == ("A", f"{zlib.crc32(new.read_bytes()):08x}")
        run("revert", "--board", board)
        run("download", "--board", board, "-o", back)
        assert back.read_bytes() == old.read_bytes()
        assert "16x12" in run("capture", "--board", board, "-o", tmp_path / "flat.npy").stdout

        board.write_text(U_BOOT_BOARD + '[save]\ncommands = "false"')
        assert "`false` failed" in run("upload", old, "--board", board, code=1).stderr

        data = random.Random(0).randbytes(5001)
        with closing(SerialLink(port)) as link:
            console = UBoot(Line(Damaging(link, {3, 12}), 120))
            console.write(0x44000001, data)
            assert console.retries >= 2
            assert console.read(0x44000001 + 4000, 1001) == data[4000:]
            console.poke(0x44000000, 0x12345678)
            assert console.peek(0x44000000) == 0x12345678


def test_litex(cli, tmp_path):
    profile, board = Profile(offset_bits=16), tmp_path / "b.toml"
    board.write_text(LITEX_BOARD)
    table = realistic(0, 6, 4, profile)
    table = table.replace(bad=table.bad * 0)
    table.save(tmp_path / "t.nuc")
    (tmp_path / "odd.bin").write_bytes(bytes(range(1, 8)))
    bridge = LitexBridge(512)
    with bridge.on_terminal() as port:
        cli("board", "send", port, tmp_path / "odd.bin", "--protocol", "uartbone", "--address", 128)
        cli("board", "upload", port, tmp_path / "t.nuc", "--board", board)
        cli("board", "download", port, "-o", tmp_path / "back.nuc", "--board", board)
    words = (table.gain_words << 16 | table.offset_words & 0xFFFF).astype("<u4").tobytes()
    assert bridge.memory[128:136] == bytes(range(1, 8)) + b"\0"
    assert bridge.memory[256:352] == words
    assert bridge.memory[508:] == b"\1\0\0\0"
    assert Table.load(tmp_path / "back.nuc") == table


def test_the_virtual_bridge_takes_damaged_requests_as_litex_does():
    class Repeating(Memory):
        def put(self, address, data):
            for start in range(0, len(data), 4):
                super().put((address + start) % 64, data[start : start + 4])

        def read(self, address, size):
            return (super().read(0, 64) * 40)[address % 64 :][:size]

    rng, litex, ours = random.Random(0), LitexBridge(64, clock_hz=600), Bridge(Repeating())
    requests = []
    for command in (1, 1, 1, 2, 3, 4) * 5:
        request = bytearray(HEADER.pack(command, 3, rng.randrange(16)))
        request += rng.randbytes(12 * (command % 2))
        at = rng.choice([0, 1, 5, rng.randrange(len(request))])
        request[at : at + 1] = rng.choice([b"", bytes([request[at] ^ rng.choice([1, 2, 4])])])
        if request[1] in range(1, 8):  # any other lasts until the time-out, which the clock sets
            requests.append(bytes(request))

    def bench():
        for second, request in enumerate(requests):
            ours.receive(request, second)
            assert (yield from litex.exchange(request, idle_cycles=64)) == ours.transmit(second)
            assert (yield from litex.content()) == ours.memory.read(0, 64)

    litex.run(bench())
    assert len(requests) > 15 and any(ours.memory.read(0, 64))
