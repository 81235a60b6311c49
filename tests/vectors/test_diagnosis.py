"""Each usual mistake is planted in a port written apart from the model, and must be named."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpnuc.vectors.dump import Dump
from fpnuc.vectors.verdict import judge
from tests.vectors import ports
from tests.vectors.ports import apply_port, as_hex, floor, half_even, highpass_port


def wrap(value):
    return value & 16383


def explain(vectors, values, **taps):
    verdict = judge(vectors, Dump.of(values), {name: Dump.of(tap) for name, tap in taps.items()})
    assert not verdict.equal
    kinds = [cause.kind for cause in verdict.causes if cause.kind != "settings"]
    return kinds, verdict.text(), verdict


def test_the_ports_are_right_without_a_mistake(table_set, highpass_set):
    assert judge(table_set, Dump.of(apply_port(table_set))).equal
    output, mean = highpass_port(highpass_set)
    assert judge(highpass_set, Dump.of(output), {"mean": Dump.of(mean)}).equal


@pytest.mark.parametrize(
    ("mistake", "settings"),
    [
        ({"rounding": floor}, {"output_rounding": "floor"}),
        ({"rounding": half_even}, {"output_rounding": "half_even"}),
        ({"product": ports.half_up}, {"product_rounding": "half_up"}),
        ({"fit": wrap}, {"overflow": "wrap"}),
        ({"fit": wrap, "rounding": floor}, {"overflow": "wrap", "output_rounding": "floor"}),
    ],
)
def test_settings_of_apply(table_set, mistake, settings):
    values = apply_port(table_set, **mistake)
    _, text, verdict = explain(table_set, values)
    assert verdict.settings == settings
    assert all(f"--set {key}={value}" in text for key, value in settings.items())
    assert np.array_equal(table_set.model(**settings).process(table_set.words("input")), values)


@pytest.mark.parametrize(
    ("mistake", "settings", "stage"),
    [
        ({"state": floor}, {"state_rounding": "floor"}, "mean"),
        ({"output": floor}, {"output_rounding": "floor"}, "output"),
        ({"state": floor, "output": floor}, {"rounding": "floor"}, None),
        ({"fit": wrap}, {"overflow": "wrap"}, "output"),
        ({"window": 16}, {"window": 16}, "mean"),
    ],
)
def test_settings_of_highpass_and_the_first_stage(highpass_set, mistake, settings, stage):
    output, mean = highpass_port(highpass_set, **mistake)
    summary = explain(highpass_set, output, mean=mean)[2].summary()
    assert summary["set"] == settings
    assert stage in (None, summary["first_stage"])


def test_the_site_is_found_without_taps(tmp_path):
    vectors = ports.make(tmp_path / "cs", "cs", window=8, state_frac=4)
    for changes in (
        {"state_rounding": "floor"},
        {"gain_rounding": "floor"},
        {"gain_rounding": "floor", "overflow": "wrap", "state_rounding": "half_even"},
    ):
        values = vectors.model(**changes).process(vectors.words("input"))
        assert explain(vectors, values)[2].settings == changes


def test_faults_of_the_data_path(table_set):
    gain, offset = table_set.words("table_gain"), table_set.words("table_offset")
    for mistake, kind, words in [
        ({"offset": offset & 0xFFFFFF}, "signedness", "offset` is read as unsigned"),
        ({"fit": lambda v: np.minimum(v & 0xFFFFF, 16383)}, "signedness", "read as unsigned"),
        ({"gain": gain.astype(np.int16)}, "signedness", "`gain` is read as signed"),
        ({"fit": lambda v: wrap(np.minimum(v, 16383))}, "overflow", "no lower clamp"),
        ({"fit": lambda v: wrap(np.maximum(v, 0))}, "overflow", "no upper clamp"),
        ({"fit": lambda v: ports.clamp(v.astype(np.int16))}, "overflow", "kept in 16 bits"),
        ({"offset": offset << 7}, "binary_point", "has 14 for 7"),
        ({"offset": -offset}, "sign", "subtracts"),
        ({"offset": np.roll(offset, 1)}, "skew", "offset comes 1 pixel late"),
    ]:
        kinds, text, _ = explain(table_set, apply_port(table_set, **mistake))
        assert kinds == [kind] and words in text, text


def test_an_uncorrected_output(highpass_set):
    assert explain(highpass_set, highpass_set.words("input"))[0] == ["bypass"]


def test_unsigned_clamp_in_highpass(highpass_set):
    output, _ = highpass_port(highpass_set, fit=lambda v: np.minimum(v & 0xFFFF, 16383))
    assert explain(highpass_set, output)[0] == ["signedness"]


def late(values, count):
    return np.concatenate([np.zeros(count, int), values.ravel()[:-count]])


def spoil(values, where):
    values = values.copy()
    values[where] ^= 0x155
    return values


def border(values):
    ring = np.ones(values.shape, bool)
    ring[:, 1:-1, 1:-1] = False
    return spoil(values, ring)


LAYOUTS = [
    (lambda v: late(v, 1), ["shift"], "1 pixel late"),
    (lambda v: late(v, 16), ["shift"], "1 line late"),
    (lambda v: late(v, 192), ["shift"], "1 frame late"),
    (lambda v: late(v, 1000), ["shift"], "5 frames and 2 lines and 8 pixels late"),
    (lambda v: v.ravel()[3:], ["shift"], "3 pixels early"),
    (lambda v: np.append([0, 0], v), ["shift"], "2 pixels late"),
    (lambda v: np.roll(v, -1, 0), ["shift"], "1 frame early"),
    (lambda v: np.roll(v, 2, 1), ["shift"], "2 lines late, within each frame"),
    (lambda v: np.roll(v, 1, 2), ["shift"], "1 pixel late, within each line"),
    (lambda v: np.delete(v, 500), ["slip"], "1 pixel lost at frame 2, row 7, column 4"),
    (lambda v: np.insert(v, v.size - 40, 77), ["slip"], "1 pixel too many"),
    (lambda v: v.astype(np.uint16).byteswap(), ["byte_order"], "byte order"),
    (lambda v: v.reshape(-1, 2)[:, ::-1], ["byte_order"], "pair order"),
    (lambda v: v.transpose(0, 2, 1), ["transposition"], "column by column"),
    (lambda v: v.transpose(1, 2, 0), ["transposition"], "frames last"),
    (lambda v: v[:, ::-1], ["mirror"], "upside down"),
    (lambda v: v << 2, ["alignment"], "2 bits too high"),
    (lambda v: v | 0x8000, ["width"], "do not fit 14 bits"),
    (lambda v: v - (v >> 13 << 14), ["signedness"], "signed 14-bit"),
    (lambda v: v[..., ::2] | v[..., 1::2] << 16, ["width"], "two pixels"),
    (lambda v: np.repeat(v, 2), ["repeat"], "twice"),
    (lambda v: v.ravel()[:-5], ["short"], "5 missing"),
    (lambda v: v[:1], ["short"], "ends before frame 1, row 0, column 0"),
    (lambda v: np.append(v, 0), ["long"], "1 extra"),
    (border, ["borders"], "frame's edges"),
    (lambda v: spoil(v, np.s_[:, :, -1]), ["borders"], "right edge"),
    (lambda v: spoil(v, np.s_[3, 0, 0]), ["unexplained"], "only frame 3"),
    (lambda v: v | 16, ["unexplained"], "only bit 4 differs, always to 1"),
    (lambda v: v * 0, ["unexplained"], "every wrong value is 0"),
    (lambda v: np.random.default_rng(0).permutation(v.ravel()), ["unexplained"], "none of"),
]


@pytest.mark.parametrize(("mistake", "kinds", "words"), LAYOUTS, ids=[row[2] for row in LAYOUTS])
def test_layouts(table_set, mistake, kinds, words):
    found, text, verdict = explain(table_set, mistake(table_set.words("expected")))
    assert found == kinds and words in text, text
    assert verdict.settings == {}


def test_layouts_of_a_state_and_far_into_a_long_set(highpass_set, monkeypatch):
    monkeypatch.setattr("fpnuc.vectors.diagnosis.layout._EXCERPT", 1)
    values = highpass_set.words("expected")
    assert "1 line late" in explain(highpass_set, late(values, 16))[1]
    text = explain(highpass_set, np.delete(values, 192 * 25 + 3))[1]
    assert "1 pixel lost at frame 25, row 0, column 3" in text


def test_clamps_of_a_block_that_is_no_data_path(tmp_path):
    vectors = ports.make(tmp_path / "set", "median-cs", (8, 6))
    right = vectors.words("expected")
    wrapped = vectors.model(overflow="wrap").process(vectors.words("input"))
    assert "negative result wraps" in explain(vectors, np.where(right, right, wrapped))[1]


def test_two_mistakes_at_once(table_set):
    floored = apply_port(table_set, rounding=floor)
    assert explain(table_set, late(floored, 2))[0] == ["shift", "rounding"]
    assert explain(table_set, floored[:9])[0] == ["rounding", "short"]
    assert explain(table_set, floored.transpose(0, 2, 1))[0] == ["transposition", "rounding"]


def test_a_near_miss_is_not_named(table_set):
    floored = spoil(apply_port(table_set, rounding=floor), np.s_[-1, 5, 5])
    kinds, _, verdict = explain(table_set, floored)
    assert kinds == ["unexplained"] and verdict.settings == {}


def test_bad_pixels(tmp_path):
    vectors = ports.make(tmp_path / "set")
    assert explain(vectors, apply_port(vectors))[2].settings == {"bad_pixels": "keep"}
    bad = vectors.words("table_bad") == 1
    assert explain(vectors, spoil(vectors.words("expected"), np.s_[:, bad[0]]))[0] == ["bad_pixels"]


def test_the_command_names_the_place_the_count_and_the_stage(cli, highpass_set, tmp_path):
    output, mean = highpass_port(highpass_set)
    want = output[4, 5, 6]
    (tmp_path / "out.hex").write_text(as_hex(spoil(output, np.s_[4, 5, 6:8])))
    (tmp_path / "mean.hex").write_text(as_hex(spoil(mean, np.s_[3, 0, 1])))
    command = ["verify", highpass_set.folder, tmp_path / "out.hex"]
    text = cli(*command, code=1).output
    assert f"2 of {output.size} pixels differ" in text
    assert f"frame 4, row 5, column 6: expected {want} " in text and f"got {want ^ 0x155} " in text
    assert "    ......++........\n" in text
    tapped = cli(*command, "--tap", f"mean={tmp_path / 'mean.hex'}", "--json", code=1)
    result = json.loads(tapped.stdout)
    assert result["first_stage"] == "mean" and result["mismatches"] == 2
    assert result["taps"]["mean"]["first_mismatch"]["frame"] == 3
    assert "did you mean 'mean'" in cli(*command, "--tap", "maen=x", code=2).output


def test_a_wrong_tap_fails_a_right_output(highpass_set):
    output, mean = highpass_port(highpass_set)
    for tap in (spoil(mean, np.s_[-1, 0, 0]), mean[:-1], []):
        assert "first stage that differs: mean" in explain(highpass_set, output, mean=tap)[1]


@pytest.mark.parametrize(("size", "frames"), [((1, 1), 1), ((1, 5), 2), ((3, 1), 3)])
def test_any_dump_of_a_tiny_set_gets_a_verdict(tmp_path, size, frames):
    vectors = ports.make(tmp_path / "set", size=size, frames=frames)
    right = vectors.words("expected").ravel().tolist()
    words = st.sampled_from([*right, 0, -1, 1 << 16, (1 << 63) - 1, 1 - (1 << 63)])

    @settings(max_examples=12)
    @given(st.lists(words, max_size=2 * len(right) + 1))
    def check(values):
        verdict = judge(vectors, Dump.of(values))
        assert verdict.equal == (values == right) == verdict.text().startswith("PASS")
        json.dumps(verdict.summary())

    check()
