import codecs
from pathlib import Path

import pytest

import fpnuc
from fpnuc import InputError
from fpnuc.methods import METHODS

SAMPLES = Path(__file__).parent.parent / "samples" / "profiles-v1"
TEXT = '# r\u00e9glage\nmethod = "cs"\nbits = 12\nrounding = "floor"\nwindow = 64\n'


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_profile_comes_back(method, tmp_path):
    profile = fpnuc.make_profile(method, "openirv", {"rounding": "half_even"})
    profile.save(tmp_path / "p.toml", method)
    assert fpnuc.make_profile(method, tmp_path / "p.toml") == profile


@pytest.mark.parametrize("method", [name for name, entry in METHODS.items() if entry.bit_true])
def test_defaults_are_those_of_the_stored_profile(method):
    """A file that leaves a key out depends on its default, so no default may change."""
    assert fpnuc.make_profile(method, SAMPLES / f"{method}.toml") == fpnuc.make_profile(method)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.replace("\n", "\r").encode("cp1252"),
        TEXT.replace("64", '"64"').replace("floor", "Floor").rstrip().encode(),
    ],
)
def test_profiles_as_editors_save_them(data, tmp_path):
    (tmp_path / "p.toml").write_bytes(data)
    expected = fpnuc.make_profile("cs", settings={"bits": 12, "rounding": "floor", "window": 64})
    assert fpnuc.make_profile("cs", tmp_path / "p.toml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw = 3", "did you mean 'window'"),
        ('rounding = "halfup"', "did you mean 'half_up'"),
        ("rounding = \u201cfloor\u201d", "curly quotes"),
        ("bits = 17", "at most 16"),
        ("bits = 12.5", "whole number"),
        ("bits = true", "whole number"),
        ("", "profile is empty"),
        ('method = ""', "method is empty"),
        ("format = 2", "reads format 1"),
        ("still_threshold = nan", "a number"),
    ],
)
def test_a_wrong_profile_names_its_file_and_the_cause(text, message, tmp_path):
    (tmp_path / "p.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"p\.toml.*{message}"):
        fpnuc.make_profile("cs", tmp_path / "p.toml")


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        ("apply", {"gain_frac": 16}, "no whole bit"),
        ("apply", {"offset_bits": 8, "offset_frac": 8}, "no sign bit"),
        ("apply", {"window": 8}, "apply has no key 'window'"),
        ("cs", {"window": 300, "weight_frac": 8}, "too long"),
        (
            "lcs",
            {"gain_bits": 24, "gain_frac": 23, "offset_bits": 32, "offset_frac": 0},
            "overflow",
        ),
        ("median-cs", {"bits": 16, "window": 258}, "overflow"),
        ("kalman", {"t_min": 3}, "both"),
        ("hipass", {}, "did you mean 'highpass'"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(method, keys, message):
    with pytest.raises(InputError, match=message):
        fpnuc.make_profile(method, settings=keys)


def test_one_profile_serves_every_method(tmp_path):
    (tmp_path / "p.toml").write_text("bits = 12\nwindow = 64\nlevels = 2\n")
    assert fpnuc.make_profile("cs", tmp_path / "p.toml").window == 64
    assert fpnuc.make_profile("lcs", tmp_path / "p.toml").levels == 2
    assert fpnuc.make_profile("apply", tmp_path / "p.toml") == fpnuc.Profile(bits=12)


def test_the_offset_keeps_its_spare_bits_as_fraction():
    formats = [str(fpnuc.Profile(bits=bits).offset_format) for bits in (8, 14, 16)]
    assert formats == ["S11.13", "S17.7", "S19.5"]
    assert str(fpnuc.Profile(offset_bits=16).offset_format) == "S16.0"
