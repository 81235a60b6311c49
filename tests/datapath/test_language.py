"""Data path files as users write them: the mistakes, the limits, the tables and the commands."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import fpnuc
from fpnuc.cli.datapath import EXAMPLES
from fpnuc.datapath import DataPath
from fpnuc.vectors.stimulus import extreme_table
from tests.core.strategies import random_frames, random_profile

HEAD = "pixel: u14 = stream()\n"
DARK = """\
level = constant(100)  # added back
pixel: u14 = stream()
gain: u8 = table(GAIN * 16)
dark: s10 = table((level - OFFSET) / GAIN)
out: s17 = (pixel - dark) * gain - level >> 6
"""


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="port.dp"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return to_file


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("out: u14 = pixle", "line 2: unknown name 'pixle'; did you mean 'pixel'"),
        ("out: u14 = pixel * 0.5", "line 2: 0.5 is a float.*>> 2"),
        ("out: u14 = pixel / 2", r"line 2: .*divide\(a, b, RULE\)"),
        ("out: u14 = pixel // 2", r"line 2: .*divide\(a, b, floor\)"),
        ("out: u14 = pixel >>> 2", "line 2: .*write >> or <<"),
        ("out: u14 = divide(pixel, 0, floor)", "line 2: division by zero"),
        ("out: u14 = shift(pixel, 1, nearest)", "line 2: `nearest` is not a rounding rule"),
        ("out: u14 = shift(pixel, 1)", r"line 2: write shift\(v, n, RULE\)"),
        ("out: u14 = pixel >> -1", "line 2: the shift count is -1"),
        ("out: u14 = pixel + 20000", "line 2: out is 20000 to 36383, which does not fit u14"),
        ("a = pixel << 50\nout: u14 = a >> 50", "line 2: a value here can need 65 bits"),
        ("out: u14 = wrap(1 << (pixel << 9), u14)", "line 2: a value here can need over"),
        ("out: u64 = pixel", "line 2: u64 is no format"),
        ("out: int = pixel", "line 2: `int` is not a format"),
        ("out = pixel", "line 2: the output is missing or has no format"),
        ("a = b\nb = 1\nout: u1 = a", r"line 2: b has no value until line 3.*state\(\)"),
        ("out: u14 = window(pixel)", r"line 2: .* is a window; write sum\(w\)"),
        ("out: u14 = window(pixel)[9]", "line 2: a window has places 0 to 8"),
        ("out: u14 = pixel[13:0]", "line 2: there are no slices"),
        ("if pixel:\n  out = 1", "line 2: there is no if statement"),
        (
            'n: u14 = state(per="row")\nn = pixel\nout: u1 = 0',
            "line 3: n has one word for each row",
        ),
        ('n: u4 = state(per="line")', "line 2: per cannot be 'line'"),
        ("n = state()", "line 2: a state needs a format"),
        ("k: u8 = table(gain * 16)", "line 2: table.. cannot use 'gain'; did you mean GAIN"),
        ("def f(a):\n  return f(a)\nout: u14 = f(1)", "line 3: f calls itself"),
        ("def f(a):\n  b = a\nout: u14 = f(1)", "line 3: f must end with"),
        ("import os", "line 2: `import os` is not part of the language"),
        ("out: u14 = pixel.__class__", "line 2: .* is not part of the language"),
        ("out: u14 = " + "(" * 300 + "1" + ")" * 300, "nested more than 120"),
        ("out: u14 = " + "-" * 30000 + "1", "nested more than 120"),
        ("out: u14 = 1" + "+1" * 30000, "nested more than 120"),
        ("out: u14 = " + "9" * 5000, "line 2: the number is too long"),
        ("#" * 70000, "at most 65536"),
        (
            "def f0(a):\n  return a\n"
            + "".join(f"def f{i + 1}(a):\n  return f{i}(a) ^ f{i}(a + 1)\n" for i in range(30))
            + "out: u1 = f30(pixel) & 1",
            "over 20000 operations",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_gets_its_line_and_advice(write, lines, message):
    with pytest.raises(fpnuc.InputError, match=rf"port\.dp.*{message}"):
        fpnuc.create(write(HEAD + lines), width=4, height=3)


def test_a_file_is_never_executed(write, tmp_path):
    mark = tmp_path / "mark"
    for text in (f"x = open({str(mark)!r}, 'w')", f"k: u8 = table(open({str(mark)!r}, 'w'))"):
        with pytest.raises(fpnuc.InputError, match="line 2"):
            fpnuc.create(write(f"{HEAD}{text}\nout: u1 = 0"), width=1, height=1)
    assert not mark.exists()


def test_only_the_chosen_arm_can_fail(write):
    text = (
        HEAD
        + "a = divide(90, pixel, floor) if pixel else 7\n"
        + "out: u8 = divide(a, pixel - 9, floor) & 255"
    )
    model = fpnuc.create(write(text), width=3, height=1)
    assert model.process([[0, 10, 12]]).tolist() == [[255, 9, 2]]
    with pytest.raises(
        fpnuc.InputError, match="line 3, frame 1, row 0, column 2: division by zero"
    ):
        model.process([[0, 1, 9]])


def test_functions_streams_and_the_states_of_rows(write):
    text = """\
pixel: s8 = stream()
shutter: u1 = stream(per="frame")
seen: u4 = state(per="row")
def half(v, rule):
    doubled = v * 2
    return shift(doubled, 2, rule)
seen += row + shutter
out: s9 = half(pixel, half_even) + seen
"""
    model = fpnuc.create(write(text), width=2, height=2)
    out = model.process([[[-3, 5], [1, 3]]] * 2, streams={"shutter": [0, 1]})
    assert out.dtype == np.int16 and out.tolist() == [[[-2, 2], [1, 3]], [[-1, 3], [3, 5]]]
    assert model.taps()["seen"].tolist() == [[1, 1], [3, 3]]
    with pytest.raises(fpnuc.InputError, match=r"line 2: .*nothing gives the stream shutter"):
        model.process([[0, 0], [0, 0]])


def test_a_table_is_filled_rounded_and_never_wrapped(write):
    table = fpnuc.Table.from_float([[1.03125, 2, 0]], [[-3, 95, 0]], [[0, 0, 1]])
    with pytest.warns(fpnuc.FpnucWarning, match=r"1 of the words of dark.*bad pixels"):
        model = fpnuc.create(write(DARK), table=table)
    assert {name: words.tolist() for name, words in model.words.items()} == {
        "gain": [[16, 32, 0]],
        "dark": [[100, 2, 511]],
    }
    with pytest.raises(fpnuc.InputError, match=r"line 4: .* dark do not fit s10.* row 0, column 0"):
        fpnuc.create(write(DARK), table=table, level=900)
    with pytest.raises(fpnuc.InputError, match="line 3: gain needs a table: give --table"):
        fpnuc.create(write(DARK), width=3, height=1)
    by_row = DataPath(HEAD + 'b: s9 = table(OFFSET, per="row")\nout: u1 = 0')
    assert by_row.fill(table)["b"].tolist() == [[46]]


def test_correct_with_a_constant_from_a_saved_profile_and_a_signed_output(
    cli, write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    write(DARK)
    frames = np.random.default_rng(0).integers(0, 900, (3, 2, 5), np.uint16)
    np.save("in.npy", frames)
    fpnuc.Table.from_float(np.full((2, 5), 1.5), np.full((2, 5), -560)).save("t.nuc")
    Path("saved").mkdir()
    cli("profile", "--method", "port.dp", "--set", "level=40", "-o", "saved/p.toml")
    assert "added back" in Path("saved/p.toml").read_text()
    cli("correct", "in.npy", "out.npy", "--profile", "saved/p.toml", "--table", "t.nuc")
    expected = (frames.astype(int) - 400) * 24 - 40 >> 6
    assert expected.min() < 0 and np.array_equal(np.load("out.npy"), expected)
    for flags, message in [
        (["out.png"], "holds only whole counts from 0"),
        (["o.npy", "--float"], "no float twin"),
        (["o.npy", "--save-table", "s.nuc"], "--save-table cannot take a data path"),
        (["o.npy", "--set", "levle=3"], "did you mean 'level'"),
        (["o.npy", "--bits", "12"], "its pixel has 14 bits"),
    ]:
        result = cli("correct", "in.npy", *flags, "--method", "port.dp", "--table", "t.nuc", code=2)
        assert message in result.output


@pytest.mark.parametrize(
    "command",
    [
        "estimate in.npy -o t.nuc",
        "wordlength in.npy --max-error 1 -o p.toml",
        "compare in.npy",
        "synth",
        "cport --out c --size 8x8",
    ],
)
def test_a_command_that_cannot_take_one_says_so(cli, write, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", np.zeros((3, 4, 4), np.uint16))
    assert (
        "cannot take a data path" in cli(*command.split(), "--method", write(DARK), code=2).output
    )


@pytest.mark.filterwarnings("ignore:.*do not fit")
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["apply", "highpass", "cs"])
def test_an_exported_block_is_short_and_gives_the_blocks_bits(cli, tmp_path, method, seed):
    rng = np.random.default_rng([seed, 5])
    profile = random_profile(method, rng)
    profile.save(tmp_path / "p.toml", method)
    cli("datapath", "--profile", tmp_path / "p.toml", "-o", tmp_path / "b.dp")
    assert len((tmp_path / "b.dp").read_text().splitlines()) <= 60
    given = {"table": extreme_table(profile, 9, 7, seed)} if method == "apply" else {}
    block = fpnuc.create(method, width=9, height=7, profile=profile, **given)
    own = fpnuc.create(tmp_path / "b.dp", width=9, height=7, **given)
    frames = random_frames(rng, profile.bits, (7, 9), 20)
    assert np.array_equal(own.process(frames), block.process(frames))


def test_the_examples_and_the_manuals_file_are_sound(cli, tmp_path):
    listed = json.loads(cli("datapath", "--examples", tmp_path / "all", "--json").output)[
        "examples"
    ]
    assert len(listed) == len(list(EXAMPLES.glob("*.dp"))) >= 8
    manual = (Path(__file__).parents[2] / "docs" / "datapath.md").read_text()
    (tmp_path / "all" / "manual.dp").write_text(re.search(r"```text\n(.*?)```", manual, re.S)[1])
    for file in (tmp_path / "all").iterdir():
        assert DataPath.load(file).graph(640, 512).out.varies == 7
    assert "not defined by a data path" in cli("datapath", "--method", "lcs", code=2).output
