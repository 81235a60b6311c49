"""Board files, and the commands on the virtual cameras that they describe."""

import json
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

from firmware_bridge import link
from firmware_bridge.described.history import Change, History
from firmware_bridge.described.reading import read_board_file
from firmware_bridge.virtual.camera import Camera
from firmware_bridge.virtual.device import Faults, SimulatedLink
from fpnuc import InputError, Profile, Table
from fpnuc.files.exports.transfer import export_table
from fpnuc.methods import make_profile
from tests.tables.made import mutate, realistic

SAMPLES = Path(__file__).parents[1] / "samples" / "board-file-v1"
PLAIN = 'format = 1\nprotocol = "{}"\nsize = "16x12"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def plug(cli, monkeypatch):
    """Connects every port to the camera of a board file. Returns it, with `.run(command)`."""

    def connect(path, **faults):
        camera = Camera(read_board_file(path), {})
        cable = SimulatedLink(camera.device(Faults(921600, **faults)))
        cable.close = lambda: None
        monkeypatch.setattr(link, "SerialLink", lambda *args, **options: cable)
        camera.run = lambda name, *args, code=0: cli(
            "board", name, "port", "--board", path, *args, code=code
        )
        return camera

    return connect


def written(text):
    Path("b.toml").write_text(text)
    return "b.toml"


def capture_calibrate_upload(cli, run, show):
    """Returns the spread of the flat before and after, in units of the temporal noise."""

    def flatness(*options):
        run("capture", "-o", "flat.npy", "--frames", 4, *options)
        flat = np.load("flat.npy").astype(float)
        assert flat.shape == (4, 12, 16) and abs(flat.mean() - 8000) < 100
        return np.sqrt(flat.var((1, 2)).mean() / flat.var(0, ddof=1).mean())

    for name, level in (("cold", b"5000"), ("hot", b"11000")):
        show(level)
        run("capture", "-o", f"{name}.npy", "--frames", 16)
    cli("calibrate", "cold.npy", "hot.npy", "--bits", 14, "--sensor", "SN1", "-o", "new.nuc")
    run("upload", "new.nuc", "--permanent")
    show(b"8000")
    return flatness(), flatness("--corrected")


@pytest.mark.parametrize("name", ["uartbone.toml", "u-boot.toml"])
def test_capture_calibrate_and_upload_flatten_the_picture(cli, plug, name):
    camera = plug(name, flip=1e-4, drop=1e-4)
    before, after = capture_calibrate_upload(
        cli, camera.run, lambda level: camera.files.update(scene=level)
    )
    print(f"{name}: {before:.1f} times the noise, then {after:.2f}")
    assert before > 20 and after < 1.2


def test_the_same_on_an_smp_board_with_no_board_file(cli, serve):
    port = serve("--size", "16x12", "--bits", 14).port

    def run(name, *args, code=0):
        return cli("board", name, port, *args, code=code)

    before, after = capture_calibrate_upload(cli, run, Path("board/scene").write_bytes)
    assert before > 20 and after < 1.2

    stack = np.arange(30, dtype="<u2").reshape(5, 2, 3)
    stack.tofile("board/clip.raw")
    options = ["capture", "-o", "got.npy", "--frames", 4, "--file"]
    run(*options, "/lfs1/clip.raw", "--size", "3x2")
    assert np.array_equal(np.load("got.npy"), stack[:4])
    assert "no such file" in run(*options, "none.raw", code=1).stderr
    realistic(0, 8, 8).save("small.nuc")
    smp = written(PLAIN.format("smp"))
    assert "8x8" in run("upload", "small.nuc", "--board", smp, code=2).stderr
    assert "16x12" in run("info", "--board", smp).stdout


def test_the_commands_on_a_board_with_registers(plug):
    camera = plug("uartbone.toml")
    run, profile = camera.run, camera.board.image.profile
    old, new = (realistic(seed, profile=profile, sensor="SN1") for seed in range(2))
    old.save("old.nuc")
    new.save("new.nuc")
    camera.memory.put_word(0x8200_0000, 0x31)
    assert "would write" in run("upload", "old.nuc", "--dry-run").stdout
    assert not any(camera.bank(1))
    assert "in bank B, saved" in run("upload", "old.nuc").stdout
    assert camera.memory.word(0x8200_0000) == 0x35
    assert "no earlier table" in run("revert", code=1).stderr
    assert "blank" in run("download", "--bank", "A", "-o", "back.nuc", code=1).stderr
    words = np.frombuffer(camera.bank(1), "<u4").reshape(12, 16)
    assert np.array_equal(words, old.bad << 31 | old.gain_words << 16 | old.offset_words % 65536)
    assert json.loads(run("upload", "new.nuc", "--json").stdout)["bank"] == "A"
    assert json.loads(run("upload", "new.nuc", "--json").stdout)["already_active"]
    run("download", "-o", "back.nuc")
    assert Table.load("back.nuc") == new
    run("revert")
    camera.power_on()
    assert json.loads(run("info", "--json").stdout)["bank"] == "B"
    run("download", "-o", "back.nuc")
    assert Table.load("back.nuc") == old
    assert "no trial" in run("confirm", code=2).stderr


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (realistic(0, 12, 16), "size is 12x16"),
        (realistic(0, profile=Profile(bits=12)), "12-bit pixels"),
        (realistic(0, sensor="SN2"), "sensor 'SN2'"),
        (Table.from_float(np.full((12, 16), 2.5), np.zeros((12, 16))), "192 gain values"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_before_the_port_is_opened(cli, table, cause):
    table.save("t.nuc")
    result = cli("board", "upload", "no-port", "t.nuc", "--board", "uartbone.toml", code=2)
    assert "does not fit" in result.stderr and cause in result.stderr


def test_a_data_paths_words_go_up_and_come_back(plug):
    camera, table = plug("u-boot.toml"), realistic(0)
    table.save("t.nuc")
    camera.run("upload", "t.nuc")
    planes = np.rint([table.gain * 4096, (4000 - table.offset) / table.gain])
    assert camera.bank(1) == planes.astype(">u2").tobytes()
    assert ".bin" in camera.run("download", "-o", "back.nuc", code=2).stderr
    camera.run("download", "-o", "back.bin")
    assert "already in bank B" in camera.run("upload", "back.bin").stdout
    Path("back.bin").write_bytes(camera.bank(1)[:-4])
    camera.run("upload", "back.bin", code=2)


def test_words_can_be_laid_out_as_the_openirv_export():
    words = 'profile = "openirv"\ntable.word = [{ good = 15, gain = "14:0" }, "offset=15:0"]'
    image = read_board_file(written(PLAIN.format("ymodem") + words)).image
    table = realistic(0, profile=make_profile("apply", "openirv"))
    export_table(table, "t.openirv")
    assert image.pack(table, "t") == Path("t.openirv").read_bytes()
    assert image.table(image.pack(table, "t"), "t") == table


@pytest.mark.parametrize("protocol", ["uartbone", "ymodem"])
def test_one_bank_and_no_saving_are_said_plainly(plug, protocol):
    more = "table.banks = [64]" if protocol == "uartbone" else 'table.start = "load {bytes}"'
    camera = plug(written(PLAIN.format(protocol) + more))
    realistic(0).save("t.nuc")
    result = camera.run("upload", "t.nuc")
    for said in (result.stderr, camera.run("info").stdout):
        assert "one bank" in said and "only until power-off" in said
    assert ("not verified" in result.stdout) == (protocol == "ymodem")
    stored = camera.bank(0) if protocol == "uartbone" else camera.files["received.bin"]
    assert stored == Path("t.nuc").read_bytes()
    camera.run("revert", code=1 if protocol == "uartbone" else 2)
    assert "[frames]" in camera.run("capture", "-o", "f.npy", code=2).stderr


def test_doubtful_frames_are_said_to_be(plug):
    camera = plug(written(PLAIN.format("uartbone") + "table.banks = [0]\nframes.raw = 0x1000"))
    said = camera.run("capture", "-o", "f.npy", "--frames", 3).stderr
    assert "not verified" in said and "2 of the frames are the same" in said
    camera.memory.put(0x1000, b"\xff\xff")
    assert "more than 14 bits" in camera.run("capture", "-o", "g.npy", code=1).stderr
    assert not Path("g.npy").exists()


def test_a_lost_trigger_gives_no_old_frame(plug):
    camera = plug("uartbone.toml")
    camera.files["scene"] = b"2000"
    hooks = camera.memory.hooks[0x8200_000C]
    take = hooks.pop()
    hooks.append(lambda: hooks.__setitem__(0, take))
    assert json.loads(camera.run("capture", "-o", "f.npy", "--json").stdout)["level"] < 2100


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("uartbone", "format = 1", "format = 2", "reads format 1"),
        ("uartbone", "format = 1", "", "format is missing"),
        ("uartbone", "baud", "buad", "did you mean 'baud'"),
        ("uartbone", "[save]", "[save]\ncommands = 'saveenv'", "no key of a uartbone board"),
        ("uartbone", "0x4001_0000", "0x4000_0100", "bank A .* overlaps bank B"),
        ("uartbone", "0x4001_0000", "0x4001_0002", "multiple of 4"),
        ("uartbone", "0x4001_0000", "'0x40010000; reset'", "must be a number"),
        ("uartbone", "0x4001_0000", "true", "must be a number"),
        ("uartbone", ", 0x4001_0000", "", "two banks"),
        ("uartbone", "0x8200_0000", "0x4000_0010", "overlaps switch.register"),
        ("uartbone", "0x8200_0004", "0x8200_0000", "share bits"),
        ("uartbone", "0x4100_0000", "0x4000_FF00", "overlaps frames.raw"),
        ("uartbone", "0x1_0000", "100", "the table takes 768"),
        ("uartbone", "[0, 4]", "[0, 1]", "within the mask"),
        ("uartbone", "gain = ", "gian = ", "did you mean 'gain'"),
        ("u-boot", '"nuc_bank"', '"bank; reset"', "plain name"),
        ("u-boot", '"nuc_bank"', '"-f"', "plain name"),
        ("u-boot", '"saveenv"', '"saveenv; reset"', "one line"),
        ("u-boot", '"saveenv"', '"saveenv\\nreset"', "one line"),
        ("u-boot", '"saveenv"', '"saveenv $x"', "one line"),
        ("u-boot", '"saveenv"', '""', "one line"),
        ("u-boot", "update {buffer}", "update {buffer.__class__}", "one line"),
        ("u-boot", "update {buffer}", "update {sensor}", "placeholder"),
        ("u-boot", "update {buffer} {bank}", "update {buffer} 0", "needs a command with"),
        ("u-boot", ', { dark = "13:0" }', "", "no place for .* 'dark'"),
        ("u-boot", "level", "levle", "did you mean 'level'"),
        ("u-boot", "dark.dp", "none.dp", "none.dp"),
    ],
)
def test_mistakes_are_named(name, old, new, cause):
    text = Path(f"{name}.toml").read_text()
    assert old in text
    with pytest.raises(InputError, match=cause):
        read_board_file(written(text.replace(old, new, 1)))


@pytest.mark.parametrize("name", ["uartbone.toml", "u-boot.toml"])
def test_any_damaged_file_is_read_or_refused(name):
    rng, text, refused = random.Random(0), Path(name).read_text(), 0
    values = ["-1", "0", "1.5", "true", '""', '"x"', "[]", "[[1]]", "{}", "{a=1}", "1979-05-27"]
    lines = [line for line in text.splitlines() if " = " in line]
    files = [mutate(text.encode(), rng) for _ in range(100)]
    for line in lines:
        files += [text.replace(line, f"{line.split()[0]} = {v}").encode() for v in values]
    for data in files:
        Path("b.toml").write_bytes(data)
        try:
            read_board_file("b.toml")
        except InputError:
            refused += 1
    assert len(files) / 2 < refused < len(files)


def test_the_manuals_examples_are_board_files():
    page = (Path(__file__).parents[2] / "docs" / "board-file.md").read_text("utf-8")
    Path("camera.dp").write_text(Path("dark.dp").read_text().replace("dark", "offset"))
    examples = [part.partition("```")[0] for part in page.split("```toml")[1:]]
    assert [read_board_file(written(text)).protocol for text in examples] == ["uartbone", "u-boot"]


def test_a_history_of_format_1_opens():
    history = History.beside(Path("uartbone.toml"))
    assert history.between("4e5f6a7b", "0a1b2c3d") == Change("0a1b2c3d", "4e5f6a7b", True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("t.nuc --protocol uartbone", "needs --address"),
        ("t.nuc --protocol uartbone --address 2", "multiple of 4"),
        ("t.nuc --protocol u-boot --address 4100f000", "with 0x"),
        ("t.nuc --protocol u-boot --address 41000000", "write 0x41000000"),
        ("t.nuc --protocol ymodem --address 0", "does not apply"),
        ("cut.nuc --protocol ymodem", "cut off"),
        ("empty.bin --protocol ymodem", "is empty"),
    ],
)
def test_send_refuses_bad_requests_before_it_opens_the_port(cli, options, cause):
    realistic(0).save("t.nuc")
    Path("cut.nuc").write_bytes(Path("t.nuc").read_bytes()[:-1])
    Path("empty.bin").touch()
    assert cause in cli("board", "send", "no-port", *options.split(), code=2).stderr
