"""Tables in a design's own words: `--method`, `--word`, and the files of FPGA tools."""

import json
import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

import fpnuc
import hw_model
from fpnuc import Table, make_profile
from fpnuc.files.exports.transfer import import_table
from fpnuc.files.exports.words import table_words
from tests.tables.made import realistic

SAMPLES = Path(__file__).parents[1] / "samples"
DARK = """\
level = constant(1000)
pixel: u14 = stream()
gain: u10 = table(GAIN * 256)
Dark: s12 = table((level - OFFSET) / GAIN)
out: u14 = saturate(((pixel - Dark) * gain >> 8) + level, u14)
"""
STRIPES = """\
pixel: u14 = stream()
across: s12 = table(OFFSET, per="column")
down: s12 = table(row - 1, per="row")
unset: u2 = table()
out: u14 = saturate(pixel + across + down + unset, u14)
"""
GAINS, DARKS = [256, 512, 128, 320], [1000, 450, -2000, 808]
WORDS = [0x3E8_100, 0x1C2_200, 0x830_080, 0x328_140]  # as Dark=23:12,gain=9:0
WORD = "--word", "Dark=23:12,gain=9:0"


@pytest.fixture
def export(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Table.from_float([[1, 2], [0.5, 1.25]], [[0, 100], [2000, -10]]).save("t.nuc")
    Path("dark.dp").write_text(DARK)
    Path("stripes.dp").write_text(STRIPES)

    def run(name, *options, method="dark.dp", code=0):
        result = cli("table", "export", "t.nuc", name, "--method", method, *options, code=code)
        assert Path(name).exists() == (code == 0)
        return result.stderr if code else Path(name).read_bytes()

    return run


def hex_words(data):
    return [int(line, 16) for line in data.decode().splitlines() if not line.startswith("//")]


def test_a_data_paths_tables_in_every_format(export):
    joined = [(dark & 0xFFF) << 10 | gain for gain, dark in zip(GAINS, DARKS, strict=True)]
    assert hex_words(export("a.hex")) == joined
    assert b"Bits of a word: Dark [21:10], gain [9:0]" in export("a.hex")
    assert hex_words(export("a.hex", "--planes", "Dark")) == [dark & 0xFFF for dark in DARKS]
    assert export("a.bin") == struct.pack("<4H4h", *GAINS, *DARKS)
    assert export("a.bin", "--interleaved", "--byte-order=big")[4:8] == struct.pack(">Hh", 512, 450)
    assert b"row,column,gain,Dark\n0,0,256,1000\n0,1,512,450\n1,0,128,-2000\n" in export("a.csv")
    assert b"int16_t nuc_Dark[4] = {\n    1000, 450, -2000, 808," in export("a.h")
    export("a.npz")
    with np.load("a.npz") as arrays:
        assert {name: a.ravel().tolist() for name, a in arrays.items()} == {
            "gain": GAINS,
            "Dark": DARKS,
        }


def test_a_word_in_every_format(export):
    assert hex_words(export("a.hex", *WORD)) == WORDS
    assert export("a.coe", *WORD).endswith(b"=\n3e8100,\n1c2200,\n830080,\n328140;\n")
    assert b"WIDTH=24;\nDEPTH=4;" in export("a.mif", *WORD)
    assert b"\n2 : 830080;" in export("a.mif", *WORD)
    assert export("a.bin", *WORD) == struct.pack("<4I", *WORDS)
    assert export("a.bin", *WORD, "--word-bytes=3", "--byte-order=big")[:6].hex() == "3e81001c2200"
    assert struct.pack("<4I", *WORDS).hex().upper().encode() in export("a.ihex", *WORD)
    assert export("a.hex", *WORD, "--format=quartus").split()[1] == b":030001001C2200BE"
    assert f"uint32_t nuc_word[4] = {{\n    {WORDS[0]},".encode() in export("a.h", *WORD)
    assert f"row,column,word\n0,0,{WORDS[0]}\n".encode() in export("a.csv", *WORD)
    export("a.npz", *WORD)
    with np.load("a.npz") as arrays:
        assert arrays["word"].ravel().tolist() == WORDS
    assert table_words(Table.load("t.nuc"), "dark.dp", WORD[1]).packed().ravel().tolist() == WORDS


def test_constants_come_from_set_or_a_profile(cli, export):
    darks = [1100, 500, -1800 & 0xFFF, 888]
    assert hex_words(export("a.hex", "--planes=Dark", "--set", "level=1100")) == darks
    cli("profile", "--method", "dark.dp", "--set", "level=1100", "-o", "p.toml")
    result = cli(
        "table", "export", "t.nuc", "b.hex", "--profile=p.toml", "--word=Dark=11:0", "--json"
    )
    assert hex_words(Path("b.hex").read_bytes()) == darks
    assert json.loads(result.stdout)["words"] == "12-bit words Dark=11:0"


def test_rows_and_columns_keep_their_lengths(export):
    assert hex_words(export("a.hex", "--planes=across", method="stripes.dp")) == [1000, 45]
    data = export("a.bin", "--planes=across,down", method="stripes.dp")
    assert data == struct.pack("<4h", 1000, 45, -1, 0)
    assert "--word" in export("b.hex", "--planes=across,down", method="stripes.dp", code=2)
    assert "nothing fills its table unset" in export("b.hex", method="stripes.dp", code=2)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.hex", ["--word=Dark=10:0"], "1 Dark words do not fit Dark=10:0"),
        ("a.bin", ["--word=gain=8:0"], "1 gain words do not fit gain=8:0"),
        ("a.bin", [*WORD, "--word-bytes=2"], "do not fit 16-bit words"),
        ("a.hex", ["--set", "level=5000"], "line 4"),
        ("a.hex", ["--word=offset=9:0"], "no plane is named 'offset'"),
        ("a.h", ["--word=gain=79:70"], "more than 64 bits"),
        ("a.openirv", [], "words of their own"),
    ],
)
def test_nothing_is_wrapped_or_guessed(export, name, options, cause):
    assert cause in export(name, *options, code=2)


def test_saturate_limits_a_field(export):
    assert hex_words(export("a.hex", "--word=Dark=10:0", "--saturate")) == [1000, 450, 0x400, 808]


def test_which_words_come_back(cli, export):
    for name in ("a.hex", "a.csv", "a.npz"):
        export(name)
        assert "words of dark.dp" in cli("table", "import", name, "-o", "b.nuc", code=2).stderr
    export("a.csv", method="apply")
    assert "export only" in cli("table", "import", "a.csv", "-o", "b.nuc", code=2).stderr
    word = "--word=bad=70,offset=55:24,gain=15:0"
    for name, options in [("a.hex", []), ("a.mif", []), ("a.bin", [word]), ("a.ihex", [word])]:
        export(name, word, method="apply")
        cli("table", "import", name, "-o", "b.nuc", "--size=2x2", *options)
        assert Table.load("b.nuc") == Table.load("t.nuc")


def test_a_stored_export_of_words_is_read():
    assert import_table([SAMPLES / "export-words-v1.hex"]) == Table.load(SAMPLES / "table-v1.nuc")


def test_the_apply_core_takes_its_export_and_not_the_plain_one(cli, tmp_path):
    if not shutil.which("iverilog") and not os.environ.get("CI"):
        pytest.skip("needs Icarus Verilog")
    table = realistic(3, 8, 4)
    frame = np.random.default_rng(3).integers(0, 1 << 14, (4, 8))
    table.save(tmp_path / "t.nuc")
    (tmp_path / "in.hex").write_text("".join(f"{pixel:x}\n" for pixel in frame.ravel()))
    (tmp_path / "bench.sv").write_text("""
        module bench;
          logic clk = 0, rst = 1, pixel_ready, word_ready, valid;
          logic [13:0] pixels [32], out;
          logic [40:0] words [32];
          int pixel = 0, word = 0;
          fpnuc_apply #(.WIDTH(8), .HEIGHT(4)) core (
              .clk, .rst, .s_axis_tdata(pixels[pixel]), .s_axis_tvalid(pixel < 32),
              .s_axis_tready(pixel_ready), .s_axis_tuser(pixel == 0), .s_axis_tlast(pixel % 8 == 7),
              .s_table_tdata(words[word]), .s_table_tvalid(word < 32), .s_table_tready(word_ready),
              .m_axis_tdata(out), .m_axis_tvalid(valid), .m_axis_tready(1'b1));
          always #1 clk = !clk;
          always @(posedge clk) if (!rst) begin
            if (pixel_ready && pixel < 32) pixel <= pixel + 1;
            if (word_ready && word < 32) word <= word + 1;
            if (valid) $display("%0d", out);
          end
          initial begin
            $readmemh("in.hex", pixels, 0, 31);
            $readmemh("table.hex", words, 0, 31);
            #8 rst = 0;
            #600 $finish(0);
          end
        endmodule""")
    rtl = Path(hw_model.__file__).parent / "rtl"
    sources = [*sorted((rtl / "common").glob("*.sv")), *rtl.glob("*.sv"), "bench.sv"]
    subprocess.run(["iverilog", "-g2012", "-s", "bench", *sources], cwd=tmp_path, check=True)

    def through_the_core(*options):
        cli("table", "export", tmp_path / "t.nuc", tmp_path / "table.hex", *options)
        return subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True).split()

    expected = [str(pixel) for pixel in fpnuc.create("apply", table=table).process(frame).ravel()]
    assert through_the_core("--method", "apply") == expected
    assert "the word that fpnuc's cores take" in (tmp_path / "table.hex").read_text()
    cli("datapath", "--method", "apply", "-o", tmp_path / "apply.dp")
    assert through_the_core("--method", tmp_path / "apply.dp") == expected
    assert through_the_core() != expected
    assert "export with --method apply" in (tmp_path / "table.hex").read_text()


def test_the_cores_word_as_bytes(export):
    words = hex_words(export("a.hex", method="apply"))
    assert words[3] == (-1280 & 0xFFFFFF) << 16 | 20480
    assert export("a.bin", method="apply") == struct.pack("<4Q", *words)


OFFSETS = [-1, -20, 3, 10, -300, 0]


def imported(cli, path, *options, code=0):
    layout = "--size=3x2", "--profile=openirv", *(options or ["--planes=offset"])
    result = cli("table", "import", path, "-o", path.with_suffix(".nuc"), *layout, code=code)
    return result.stderr if code else Table.load(path.with_suffix(".nuc")).offset.ravel().tolist()


def test_a_minus_sign_means_decimal(cli, tmp_path):
    path = tmp_path / "a.mem"
    path.write_text("@0\n" + "\n".join(map(str, OFFSETS)))
    assert imported(cli, path) == OFFSETS
    path.write_text("10 20 30 40 50 6")
    assert imported(cli, path, "--planes=offset", "--radix=10") == [10, 20, 30, 40, 50, 6]
    for text in (
        "-1 -1a 3 4 5 6\n",
        "memory_initialization_radix=16;\nmemory_initialization_vector=-10,2,3,4,5,6;",
        "DEPTH=6;WIDTH=16;DATA_RADIX=HEX;\nCONTENT BEGIN [0..5]:-10; END;",
    ):
        path.write_text(text)
        assert "only decimal has a minus sign" in imported(cli, path, code=2)


@pytest.mark.parametrize(("code", "count"), [("h", 1), ("i", 1), ("h", 4)])
def test_intel_hex_with_word_addresses(cli, tmp_path, code, count):
    records = []
    for at in range(0, 6, count):
        data = b"".join(struct.pack(f">{code}", value) for value in OFFSETS[at : at + count])
        records.append(struct.pack(">BHB", len(data), at, 0) + data)
    lines = [f":{record.hex()}{-sum(record) & 255:02x}\n" for record in [*records, b"\0\0\0\1"]]
    (tmp_path / "a.hex").write_text("".join(lines))
    assert imported(cli, tmp_path / "a.hex") == OFFSETS
    (tmp_path / "a.hex").write_text("".join(lines[:1] + lines))
    assert "not one unbroken block" in imported(cli, tmp_path / "a.hex", code=2)


def test_quartus_hex_past_65536_words(cli, tmp_path):
    table = realistic(1, 330, 200, make_profile("apply", "openirv").shared)
    table.save(tmp_path / "t.nuc")
    cli("table", "export", tmp_path / "t.nuc", tmp_path / "a.hex", "--format=quartus")
    assert (tmp_path / "a.hex").read_text().split()[65536] == ":020000021000EC"
    assert import_table([tmp_path / "a.hex"], size=(330, 200), profile="openirv") == table
