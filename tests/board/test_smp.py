"""Framing and the virtual board's server, against PyPI's smp and against damage."""

import random
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from smp import packet

from firmware_bridge.smp.client import Refused
from firmware_bridge.smp.framing import FIRST_MARK, NEXT_MARK, Deframer, frame
from firmware_bridge.smp.message import Command, FileError, Message
from firmware_bridge.virtual.flash import Flash, Folder
from firmware_bridge.virtual.server import Firmware, Server
from fpnuc import OperationFailed
from tests.board.rig import NEW, OLD, Rig
from tests.tables.made import mutate

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**70), 2**70) | st.binary(max_size=9) | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


def test_frames_agree_with_another_implementation():
    for size in range(8, 400):
        data = random.Random(size).randbytes(size)
        assert Deframer().feed(b"".join(packet.encode(data))) == [data]
        *lines, last = frame(data).splitlines(keepends=True)
        decoder = packet.decode()
        next(decoder)
        for line in lines:
            assert len(line) == 127
            decoder.send(line)
        with pytest.raises(StopIteration) as end:
            decoder.send(last)
        assert end.value.value == data


@given(st.binary(max_size=600), st.binary(max_size=200), st.integers(1, 50), st.booleans())
def test_a_packet_is_found_after_any_noise_in_any_pieces(data, noise, step, crlf):
    wire = frame(data).replace(b"\n", b"\r\n" if crlf else b"\n")
    stream, deframer = FIRST_MARK + noise + NEXT_MARK + noise + wire, Deframer()
    found = [p for i in range(0, len(stream), step) for p in deframer.feed(stream[i : i + step])]
    assert found[-1:] == [data]


def test_damaged_frames_give_nothing_or_the_packet():
    rng, deframer, dropped = random.Random(2), Deframer(), 0
    for _ in range(3000):
        data = rng.randbytes(rng.randrange(300))
        found = deframer.feed(mutate(frame(data), rng) + b"\n")
        assert found in ([], [data])
        dropped += not found
    assert dropped > 2000


def test_length_fields_and_endless_lines_take_no_memory():
    def with_header(payload):
        return b"\x09\0" + len(payload).to_bytes(2, "big") + b"\0\x08\0\0" + payload

    rng, deframer = random.Random(3), Deframer()
    good = Message(2, 8, 0, 0, {"name": "/lfs1/x", "off": 70000, "data": bytes(300)}).pack()[8:]
    huge = [bytes([kind | 26]) + b"\x7f\xff\xff\xff" for kind in (0x40, 0x60, 0x80, 0xA0)]
    huge += [bytes([kind | 27]) + b"\x7f" + b"\xff" * 7 for kind in (0x40, 0x60, 0x80, 0xA0)]
    tracemalloc.start()
    try:
        for payload in [*huge, b"\x81" * 60000, b"\xbf", b"\xc2" * 5000]:
            assert Message.unpack(with_header(b"\xa1\x61x" + payload)) is None
        for _ in range(3000):
            Message.unpack(with_header(rng.choice([mutate(good, rng), rng.randbytes(12)])))
        for piece in (b"A" * 65536, NEXT_MARK + b"A" * 65536 + b"\n"):
            deframer.feed(FIRST_MARK + b"//8A\n")
            assert not any(deframer.feed(piece) for _ in range(100))
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@given(
    st.lists(
        st.tuples(
            st.sampled_from(Command),
            st.sampled_from(["name", "off", "len", "data", "type", "d"]),
            VALUES,
        )
    )
)
def test_the_server_answers_any_request(requests):
    server = Server(Flash({"x": b"content"}), Firmware())
    for command, key, value in requests:
        body = {"name": "/lfs1/x", "off": 0, "len": 2**40, "data": b"abc", key: value}
        request = Message(*command.value, 7, body)
        assert Message.unpack(server.answer(request).pack()).answers(request)
    assert sum(map(len, server.flash.files.values())) < 1000


@given(
    st.integers(0, 40),
    st.sampled_from(["rc", "err", "off", "len", "data", "buf_size", "output"]),
    VALUES,
)
def test_one_senseless_reply_never_crashes_the_client_or_harms_the_table(victim, key, value):
    rig = Rig(OLD)
    answer, replies = rig.board._server.answer, []

    def senseless(request):
        replies.append(answer(request))
        if len(replies) == victim:
            replies[-1].body[key] = value
        return replies[-1]

    rig.board._server.answer = senseless
    try:
        rig.host().upload(NEW)
    except OperationFailed:
        assert rig.running in (OLD, NEW)
    else:
        assert rig.running == NEW


def test_the_server_has_zephyrs_habits():
    rig = Rig(files={"x": b"old"})
    client = rig.host().client

    def size():
        return client.call(Command.STATUS, {"name": "/lfs1/x"})["len"]

    def send(offset):
        client.call(Command.UPLOAD, {"name": "/lfs1/x", "off": offset, "len": 99, "data": b"12345"})

    send(0)
    assert size() == 3  # stale until it is closed
    client.pause(4.1)
    assert size() == 5
    send(5)
    with pytest.raises(Refused) as refusal:
        send(5)
    assert (refusal.value.error, size()) == (FileError.WRONG_OFFSET, 10)


def test_the_board_stays_inside_its_folder(tmp_path):
    folder, outside = tmp_path / "board", tmp_path / "outside"
    (folder / "sub").mkdir(parents=True)
    outside.write_bytes(b"private")
    (folder / "link").symlink_to(outside)
    (folder / "dangling").symlink_to(tmp_path / "new")
    (folder / "up").symlink_to(tmp_path)
    server = Server(Flash(Folder(folder)), Firmware())
    names = ["../outside", "../new", "..", ".", "", "link", "dangling", "up/new", "sub", "a\0b"]
    names += ["sub/../../new", str(outside), "..\\new", "x" * 300]
    for name in [*(f"/lfs1/{name}" for name in names), str(outside), "../new"]:
        body = {"name": name, "off": 0, "len": 2, "data": b"hi"}
        for command in (Command.UPLOAD, Command.DOWNLOAD, Command.HASH):
            assert server.answer(Message(*command.value, 0, body)).error() is not None, name
    assert (
        server.answer(Message(*Command.UPLOAD.value, 0, body | {"name": "/lfs1/ok"})).error()
        is None
    )
    assert (outside.read_bytes(), (folder / "ok").read_bytes()) == (b"private", b"hi")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["board", "outside"]


@pytest.mark.parametrize("key", ["err", "ret"])
def test_a_group_error_is_found_under_either_name(key):
    assert Message(1, 8, 0, 0, {key: {"group": 8, "rc": 3}}).error() is FileError.NOT_FOUND
