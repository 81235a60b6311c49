"""The commands, through pyserial and a real pseudo-terminal."""

import asyncio
import fcntl
import hashlib
import json
import os
import select
import socket
import termios
import threading
from contextlib import closing

import pytest
import serial
from smpclient import SMPClient
from smpclient.requests.file_management import FileHashChecksum, FileStatus
from smpclient.requests.os_management import EchoWrite
from smpclient.transport.serial import SMPSerialTransport

from firmware_bridge.cli.connection import Connection
from firmware_bridge.smp.link import SerialLink
from tests.tables.made import realistic


@pytest.fixture
def files(tmp_path):
    made = {"old": realistic(0, sensor="SN1"), "new": realistic(1, sensor="SN1")}
    made |= {"wide": realistic(2, 96, 64), "other": realistic(3, sensor="SN2")}
    for name, table in made.items():
        table.save(tmp_path / f"{name}.nuc")
    return {name: tmp_path / f"{name}.nuc" for name in made}


@pytest.fixture
def silent_port():
    ours, theirs = os.openpty()
    yield os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


def test_an_update_from_start_to_end(cli, serve, files, tmp_path):
    board = serve("--size", "16x12", "--sensor", "SN1", "--echo", "--flip", "0.0002")
    back = tmp_path / "back.nuc"

    def run(command, *args, code=0):
        return cli("board", command, board.port, *args, code=code)

    assert "no active table" in run("download", "-o", back, code=1).stderr
    assert "verified by sha256" in run("upload", files["old"], "--permanent").stdout
    assert "96x64" in run("upload", files["wide"], code=2).stderr
    assert "SN2" in run("upload", files["other"], code=2).stderr
    assert "would send 1144 of" in run("upload", files["new"], "--dry-run").stdout
    assert "on trial" in run("upload", files["new"]).stdout
    assert json.loads(run("upload", files["new"], "--json").stdout)["sent"] == 0
    facts = json.loads(run("info", "--json").stdout)
    assert facts["table"] == hashlib.sha256(files["new"].read_bytes()).hexdigest()[:32]
    assert (facts["slot"], facts["trial"], facts["takes"]["size"]) == ("B", True, "16x12")

    board.kill()  # a power cut ends the trial
    board = serve("--size", "16x12")
    assert "fell back" in run("info").stdout
    run("confirm", code=1)
    run("upload", files["new"])
    assert "confirmed" in run("confirm").stdout
    run("download", "-o", back)
    assert back.read_bytes() == files["new"].read_bytes()
    run("revert")
    run("download", "-o", back)
    assert back.read_bytes() == files["old"].read_bytes()


def test_an_old_stock_board(cli, serve, files):
    result = cli("board", "upload", serve("--no-loader", "--old-smp").port, files["old"])
    assert "verified by read-back" in result.stdout
    assert "no loader answered" in result.stdout


def test_a_slow_board_that_loses_power_and_then_fills_up(cli, serve, files):
    port = serve("--power-cut", 3, "--stall", 0.2, "--baud", 921600, "--capacity", 3000).port
    assert json.loads(cli("board", "upload", port, files["old"], "--json").stdout)["sent"] > 1144
    assert "storage is full" in cli("board", "upload", port, files["wide"], code=1).stderr
    assert json.loads(cli("board", "info", port, "--json").stdout)["slot"] == "A"


def test_a_port_that_vanishes_in_an_upload_is_opened_again(serve, files, tmp_path):
    link, data = tmp_path / "port", files["wide"].read_bytes()
    boards = [serve("--link", link)]

    def unplug(done, total):
        if done > total / 2 and len(boards) == 1:
            boards[0].terminate()
            boards[0].wait()
            assert not link.is_symlink()
            boards.append(threading.Thread(target=serve, args=("--link", link)))
            boards[1].start()

    with Connection(str(link), 115200, "/lfs1", 120, None, None).open() as updater:
        done = updater.upload(data, progress=unplug)
        assert updater.download() == data
    boards[1].join()
    assert done.sent < 1.15 * len(data)


def test_a_pyserial_url(cli, serve, files):
    port = os.open(serve().port, os.O_RDWR | os.O_NOCTTY)

    def bridge():
        with listener.accept()[0] as peer:
            while True:
                if port in select.select([peer, port], [], [])[0]:
                    peer.sendall(os.read(port, 4096))
                elif data := peer.recv(4096):
                    os.write(port, data)
                else:
                    return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=bridge, daemon=True)
        thread.start()
        url = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        assert "verified" in cli("board", "upload", url, files["old"]).stdout
        thread.join()
    os.close(port)


def test_smpclient_reads_and_writes_files(serve, tmp_path):
    data = realistic(0, 40, 30).to_bytes()

    async def use(port):
        async with SMPClient(SMPSerialTransport(), port, timeout_s=60) as client:
            assert (await client.request(EchoWrite(d="hello"))).r == "hello"
            async for _ in client.upload_file(data, "/lfs1/any.bin"):
                pass
            assert (await client.request(FileStatus(name="/lfs1/any.bin"))).len == len(data)
            digest = await client.request(FileHashChecksum(name="/lfs1/any.bin", type="sha256"))
            assert digest.output == hashlib.sha256(data).digest()
            assert (
                await client.request(FileStatus(name="/lfs1/none"))
            ).err.rc.name == "FILE_NOT_FOUND"
            return await client.download_file("/lfs1/any.bin")

    assert asyncio.run(use(serve().port)) == data == (tmp_path / "board" / "any.bin").read_bytes()


@pytest.mark.parametrize(
    ("levels", "changes"),
    [({}, []), ({"dtr": False}, [termios.TIOCMBIC]), ({"rts": True}, [termios.TIOCMBIS])],
)
def test_dtr_and_rts_move_only_when_asked(silent_port, monkeypatch, levels, changes):
    seen, modem = [], (termios.TIOCMBIS, termios.TIOCMBIC, termios.TIOCMSET)
    monkeypatch.setattr(fcntl, "ioctl", lambda _, request, *rest: seen.append(request))
    port = os.open(silent_port, os.O_RDWR | os.O_NOCTTY)
    settings = termios.tcgetattr(port)
    settings[2] |= termios.HUPCL
    termios.tcsetattr(port, termios.TCSANOW, settings)
    SerialLink(silent_port, **levels).close()
    assert [request for request in seen if request in modem] == changes
    assert not termios.tcgetattr(port)[2] & termios.HUPCL
    os.close(port)


def test_bad_ports_and_files_are_named(cli, files, silent_port, tmp_path):
    assert "no such port" in cli("board", "info", tmp_path / "tty", code=2).stderr
    assert "as a serial port" in cli("board", "info", files["old"], code=2).stderr
    assert "no answer" in cli("board", "info", silent_port, "--timeout", "0.1", code=1).stderr
    with closing(SerialLink(silent_port)):
        assert "another program" in cli("board", "info", silent_port, code=1).stderr
    files["old"].write_bytes(files["old"].read_bytes()[:-1])
    assert "cut off" in cli("board", "upload", silent_port, files["old"], code=2).stderr
    assert "not a link" in cli("board", "serve", tmp_path, "--link", files["new"], code=2).stderr


def test_ports_are_listed(cli, monkeypatch):
    from serial.tools import list_ports, list_ports_common

    port = list_ports_common.ListPortInfo("COM3", skip_link_detection=True)
    port.description = "USB serial"
    monkeypatch.setattr(list_ports, "comports", lambda: [port])
    assert cli("board", "ports").stdout == "COM3  USB serial\n"


@pytest.mark.parametrize(
    ("cause", "code", "text"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", 1, "another program"),
        ("FileNotFoundError(2, 'The system cannot find the file.', None, 2)", 2, "no such port"),
    ],
)
def test_errors_as_pyserial_words_them_on_windows(cli, monkeypatch, cause, code, text):
    def refuse(port):
        raise serial.SerialException(f"could not open port 'COM3': {cause}")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    assert text in cli("board", "info", "COM3", code=code).stderr
