import os
import random
import shutil
import struct
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpnuc import InputError, Profile, Table, make_profile
from fpnuc.files.exports.layout import Layout
from fpnuc.files.exports.transfer import export_table, import_table
from tests.tables.made import mutate, realistic, tables

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "table-v1.nuc"
OPENIRV = make_profile("apply", "openirv").shared
DESCRIBED = ("npz", "csv", "hex", "coe", "mif", "h")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("exports")


def words(table):
    return np.stack([table.gain_words, table.offset_words, table.bad], -1).reshape(-1, 3).tolist()


@pytest.mark.parametrize("suffix", DESCRIBED)
@given(table=tables())
def test_round_trip_with_no_options(folder, suffix, table):
    export_table(table, folder / f"t.{suffix}")
    assert import_table([folder / f"t.{suffix}"]) == table


@pytest.mark.parametrize("suffix", ["bin", "ihex"])
@given(tables(), st.booleans(), st.sampled_from(["little", "big"]), st.sampled_from([None, 4]))
def test_round_trip_as_bytes(folder, suffix, table, interleaved, order, size):
    layout, path = Layout((), interleaved, order, size), folder / f"t.{suffix}"
    export_table(table, path, layout=layout)
    keys = table.profile.to_dict()
    back = import_table([path], None, layout, size=(table.width, table.height), settings=keys)
    assert back == table.replace(sensor="", method="")


@given(tables(OPENIRV), st.sampled_from(["little", "big"]))
def test_round_trip_as_openirv(folder, table, order):
    layout, path = Layout(byte_order=order), folder / "t.bin"
    export_table(table, path, "openirv", layout)
    back = import_table([path], "openirv", layout, size=(table.width, table.height))
    assert back == table.replace(sensor="", method="")


@settings(max_examples=10)
@given(tables(), st.permutations(DESCRIBED))
def test_round_trip_with_a_file_for_each_plane(folder, table, suffixes):
    planes = ("offset", "bad", "gain")
    paths = [folder / f"{plane}.{suffix}" for plane, suffix in zip(planes, suffixes, strict=False)]
    for plane, path in zip(planes, paths, strict=True):
        export_table(table, path, layout=Layout((plane,)))
    assert import_table(paths) == table


def test_the_bytes_are_as_documented(cli, tmp_path):
    source, out = tmp_path / "t.nuc", tmp_path / "t.bin"
    Table(np.array([[16384, 5]]), np.array([[-2, 7]]), np.array([[0, 1]]), OPENIRV).save(source)

    def export(*options):
        cli("table", "export", source, out, *options)
        return out.read_bytes()

    assert export() == struct.pack("<2H2h2B", 16384, 5, -2, 7, 0, 1)
    assert export("--interleaved", "--byte-order", "big") == struct.pack(
        ">HhBHhB", 16384, -2, 0, 5, 7, 1
    )
    assert export("--planes", "offset", "--word-bytes", "4") == struct.pack("<2i", -2, 7)
    assert export("--format", "openirv") == struct.pack("<2I", 0x0005_C000, 0x0007_FFFE)
    assert export("--format", "hex").split()[-2:] == [b"4000fffe", b"80050007"]
    assert export("--format", "ihex", "--address", "0x10000", "--planes", "gain").split() == [
        b":020000040001F9",
        b":0400000000400500B7",
        b":00000001FF",
    ]
    export("--format", "npz")
    with np.load(out) as arrays:
        assert {name: (a.dtype.kind, a.tolist()) for name, a in arrays.items()} == {
            "gain": ("f", [[1, 5 / 16384]]),
            "offset": ("f", [[-2, 7]]),
            "bad": ("b", [[False, True]]),
        }


def test_an_export_from_the_first_release_is_read():
    assert import_table([SAMPLES / "export-v1.hex"]) == Table.load(SAMPLE)


def test_a_simulator_loads_the_hex_export(cli, tmp_path):
    if not shutil.which("iverilog") and not os.environ.get("CI"):
        pytest.skip("needs Icarus Verilog")
    cli("table", "export", SAMPLE, tmp_path / "table.hex")
    cli("table", "export", SAMPLE, tmp_path / "offset.hex", "--planes", "offset")
    (tmp_path / "load.sv").write_text("""
        module load;
          reg [40:0] both [0:5];
          reg signed [23:0] offset [0:5];
          initial begin
            $readmemh("table.hex", both);
            $readmemh("offset.hex", offset);
            for (integer i = 0; i < 6; i = i + 1)
              $display("%0d %0d %0d %0d", both[i][39:24], $signed(both[i][23:0]),
                       both[i][40], offset[i]);
          end
        endmodule""")
    subprocess.run(["iverilog", "-g2012", "load.sv"], cwd=tmp_path, check=True)
    lines = subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True).splitlines()
    expected = [[*pixel, pixel[1]] for pixel in words(Table.load(SAMPLE))]
    assert [[int(word) for word in line.split()] for line in lines] == expected


def test_a_compiler_reads_the_header(cli, tmp_path):
    cli("table", "export", SAMPLE, tmp_path / "t.h", "--name", "cam", "--sensor", "*/ #error \\")
    (tmp_path / "t.c").write_text("""
        #include <stdio.h>
        #include "t.h"
        int main(void) {
            for (int i = 0; i < CAM_WIDTH * CAM_HEIGHT; i++)
                printf("%d %ld %d\\n", cam_gain[i], (long)cam_offset[i], cam_bad[i]);
        }\n""")
    subprocess.run(
        ["cc", "-std=c99", "-Wall", "-pedantic", "-Werror", "t.c"], cwd=tmp_path, check=True
    )
    lines = subprocess.check_output([tmp_path / "a.out"], text=True).splitlines()
    assert [[int(word) for word in line.split()] for line in lines] == words(Table.load(SAMPLE))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--format", "openirv"], "1 gain value does not fit U1.14"),
        (["--set", "offset_bits=12"], "2 offset values do not fit S12.0"),
        (["--word-bytes", "2"], "3 offset values do not fit 16-bit words"),
        (["--format", "hex", "--byte-order", "big"], "--byte-order does not apply to hex"),
        (["--format", "c", "--name", "a;b"], "not a C identifier"),
        (["--planes", "ofset"], "did you mean 'offset'"),
    ],
)
def test_what_does_not_fit_is_counted_and_nothing_is_written(cli, tmp_path, options, message):
    assert message in cli("table", "export", SAMPLE, tmp_path / "t.bin", *options, code=2).stderr
    assert not list(tmp_path.iterdir())


def test_saturation_rounding_and_lost_bad_pixels_are_reported(cli, tmp_path):
    out = tmp_path / "t.nuc"
    said = cli("table", "export", SAMPLE, out, "--set", "offset_bits=12", "--saturate").stderr
    assert "2 offset values do not fit" in said
    assert "3 values were rounded" in said
    assert Table.load(out).offset_words.ravel().tolist() == [0, 0, 2047, -2048, 0, -137]
    said = cli("table", "export", SAMPLE, tmp_path / "t.bin", "--planes", "gain,offset").stderr
    assert "leaves out 2 bad pixels" in said
    assert "also an input" in cli("table", "export", out, out, code=2).stderr


FOREIGN = {
    "a.mem": "/* offsets */ @0 ff_fe\n7 // two\n@2 0007\n8000\n",
    "a.coe": "; note\nMEMORY_INITIALIZATION_RADIX = 10;\n"
    "MEMORY_INITIALIZATION_VECTOR = -2, 7 7,\n32768\n;",
    "a.mif": "% a\nnote %\nDEPTH = 4; WIDTH = 16;\nDATA_RADIX = DEC; -- x\nCONTENT\nBEGIN\n"
    "[0..3] : 7;\n0 : -2;\n2 : 7 -32768;\nEND;",
    "a.h": "const short cam_offset[2][2] = {{-2, 0x7}, /* x */ {7L, -32768}};",
}


@pytest.mark.parametrize("name", FOREIGN)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_from_other_tools(cli, tmp_path, name, encoding):
    (tmp_path / name).write_text(FOREIGN[name], encoding, newline="\r\n")
    options = "--size", "2x2", "--planes", "offset", "--profile", "openirv"
    said = cli("table", "import", tmp_path / name, "-o", tmp_path / "t.nuc", *options).stderr
    assert "every gain is 1" in said
    assert Table.load(tmp_path / "t.nuc").offset.tolist() == [[-2, 7], [7, -32768]]


COLUMNS = "row,column,gain,offset,bad\n0,0,1.25,-3.5,0\n0,1,0.75,12,1\n1,0,1,0,0\n1,1,1.5,2.25,0\n"
GERMAN = COLUMNS.replace(",", ";").replace(".", ",")
NOTED = """\
row,column,note,gain,offset,bad
0,0,"hot, 1,000",1.25,-3.5,0
0,1,n/a,0.75,12,1
1,0,,1,0,0
1,1,7,1.5,2.25,0
"""
SPREADSHEETS = {
    "a title in words": ("Gain and offset of 2 cameras\ngain, offset\n" + COLUMNS, "utf-8"),
    "notes between": (NOTED, "utf-8"),
    "notes last": (COLUMNS.replace("bad", "bad,notes").replace("12,1", "12,1,see 2.5"), "utf-8"),
    "names first": ("".join(f"pixel {n};{r}\n" for n, r in enumerate(GERMAN.split())), "utf-8"),
    "plain": (COLUMNS, "utf-8"),
    "bom": (COLUMNS, "utf-8-sig"),
    "semicolons and decimal commas": (GERMAN, "cp1252"),
    "unicode text": (COLUMNS.replace(",", "\t"), "utf-16"),
    "title rows": ("Kamera 7, geprüft;;;;\n;;;;\n" + GERMAN + ";;;;\n", "cp1252"),
    "a row of units": (COLUMNS.replace("bad\n", "bad\npx,px,-,counts,flag\n"), "utf-8"),
    "sorted, from 1": (
        "Bad,X,Y,Offset (counts),Gain\nFALSE,2,2,2.25,1.5\nFALSE,1,1,-3.5,1.25\n"
        "FALSE,1,2,0,1\nTRUE,2,1,12,0.75\n",
        "utf-8",
    ),
    "titled grids": ("Offset\n-3,5;12\n0;2,25\n\nGain\n1,25;0,75\n1;1,5\nBad\n0;1\n0;0\n", "utf-8"),
}


@pytest.mark.parametrize("form", SPREADSHEETS)
def test_csv_as_spreadsheets_save_it(tmp_path, form):
    (tmp_path / "t.csv").write_text(*SPREADSHEETS[form], newline="\r\n")
    expected = Table.from_float([[1.25, 0.75], [1, 1.5]], [[-3.5, 12], [0, 2.25]], [[0, 1], [0, 0]])
    assert import_table([tmp_path / "t.csv"]) == expected


def test_csv_with_decimal_commas_and_npy_planes(cli, tmp_path):
    table, out = Table.load(SAMPLE), tmp_path / "t.nuc"
    cli("table", "export", SAMPLE, tmp_path / "t.csv", "--decimal", "comma")
    assert "1;1;1,220703125;0,5;0" in (tmp_path / "t.csv").read_text()
    assert import_table([tmp_path / "t.csv"]) == table
    np.savetxt(tmp_path / "gain.csv", table.gain, delimiter=",")
    np.save(tmp_path / "offset.npy", np.asfortranarray(table.offset))
    cli("table", "import", tmp_path / "gain.csv", tmp_path / "offset.npy", "-o", out, "--bits", 12)
    assert words(Table.load(out)) == words(table.replace(bad=table.bad & False))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.csv", COLUMNS.replace("1,0,1,0,0\n", ""), "the first is row 1, column 0"),
        ("t.csv", COLUMNS + "0,1,1,1,0\n", "lines 3 and 6 are for the same pixel"),
        ("t.csv", COLUMNS.replace("bad", "dead"), "'dead' but none named bad"),
        ("t.csv", COLUMNS.replace("12,1", "12,2"), "neither 0 nor 1"),
        ("t.csv", COLUMNS.replace("0.75", "nan"), "NaN"),
        ("t.csv", COLUMNS.replace("0.75", "4.5"), "1 gain value does not fit"),
        ("t.csv", NOTED.replace("n/a", "1,5"), "line 3: 7 cells under 6 headings"),
        ("t.csv", NOTED.replace("0.75", "n/a"), "line 3, column 4: 'n/a' is not a number"),
        ("t.csv", "1,2\n3,4\n", "give --planes"),
        ("t.hex", "04000000000\n" * 3, "has 3 words, where 2x2 needs 4"),
        ("t.hex", "04000000000\n" * 3 + "0400", "cut off"),
        ("t.hex", "4000\n" * 4, "give --planes"),
        ("t.hex", "0400000xxxx\n" * 4, "not a number in base 16"),
        ("t.hex", "f4000000000\n" * 4, "4 words do not fit"),
        ("t.hex", "// fpnuc: export=2\n", "version 2"),
        ("t.bin", "x" * 27, "has 27 bytes"),
        ("t.ihex", ":0400000000400500B8\n:00000001FF\n", "checksum"),
        ("t.dat", "1 2 3", "give --format"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    out = tmp_path / "t.nuc"
    said = cli("table", "import", tmp_path / name, "-o", out, "--size", "2x2", code=2).stderr
    assert name in said
    assert message in said
    assert not out.exists()


def test_npz_is_never_unpickled_or_trusted_for_its_size(cli, tmp_path):
    path, out = tmp_path / "t.npz", tmp_path / "t.nuc"
    np.savez(path, gain=np.array([[print]], object), offset=np.zeros((1, 1)))
    assert "nothing is unpickled" in cli("table", "import", path, "-o", out, code=2).stderr
    np.savez(path, gain=np.ones((1, 2)), offset=np.zeros((2, 1)))
    assert "one (rows, columns) shape" in cli("table", "import", path, "-o", out, code=2).stderr
    np.savez(path, gain=np.ones((1, 2)), offset=np.zeros((1, 2)), mask=np.ones((1, 2)))
    assert "'mask.npy' is not read" in cli("table", "import", path, "-o", out).stderr
    with (tmp_path / "t.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    said = cli("table", "import", file.name, "-o", out, "--planes", "gain", code=2).stderr
    assert "outside 1x1 to 8192x8192" in said


@pytest.mark.parametrize("suffix", [*DESCRIBED, "ihex"])
def test_damaged_exports_never_crash(tmp_path, suffix):
    rng, path, refused = random.Random(5), tmp_path / f"t.{suffix}", 0
    export_table(realistic(0, 4, 3, Profile(bits=12)), path)
    data = path.read_bytes()
    for _ in range(200):
        at = rng.randrange(len(data))
        path.write_bytes(data[:at] + mutate(data[at:], rng))
        try:
            with warnings.catch_warnings(action="ignore"):
                assert import_table([path], size=(4, 3)).bad.shape == (3, 4)
        except InputError:
            refused += 1
    assert refused > 40
