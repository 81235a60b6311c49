"""Planes packed into a word, against words worked out by hand."""

import numpy as np
import pytest

from fpnuc.errors import InputError
from fpnuc.files.word_layout import WordLayout
from fpnuc.fixed.format import FLAG, Format

FORMATS = {"bad": FLAG, "gain": Format(False, 15), "offset": Format(True, 12)}
PLANES = {"bad": [True, False], "gain": [0x7FFF, 0x1234], "offset": [-2, 0x7FF]}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("gain=30:16,offset=15:0", [0x7FFF_FFFE, 0x1234_07FF]),
        ({"offset": "11:0", "bad": 31}, [0x8000_0FFE, 0x7FF]),
        (" offset = [63:48], gain = 14:0", [0xFFFE_0000_0000_7FFF, 0x07FF_0000_0000_1234]),
        ("offset=63:0", [2**64 - 2, 0x7FF]),
        ("offset=75:64,bad=0", [0xFFE << 64 | 1, 0x7FF << 64]),
    ],
)
def test_packs_and_unpacks(given, words):
    layout = WordLayout.parse(given)
    packed = layout.pack(PLANES, FORMATS)
    assert packed.tolist() == words
    unpacked = {name: plane.tolist() for name, plane in layout.unpack(packed, FORMATS).items()}
    assert unpacked == {name: PLANES[name] for name in layout.names}
    assert WordLayout.parse(str(layout)) == layout


def test_joined_planes_broadcast():
    layout = WordLayout.joined({"a": Format(False, 4), "b": Format(True, 4)})
    formats = {"a": Format(False, 4), "b": Format(True, 4)}
    words = layout.pack({"a": np.array([[1], [2]]), "b": np.array([[-1, 3]], np.int8)}, formats)
    assert (str(layout), words.tolist()) == ("a=7:4,b=3:0", [[0x1F, 0x13], [0x2F, 0x23]])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("gain=30:15,offset=15:0", "overlap"),
        ("gain=30:16,gain=15:0", "'gain' twice"),
        ("gain=0:15", "write gain=15:0"),
        ("gain", "is not NAME=HIGH:LOW"),
        ({"gain": True}, "is not NAME=HIGH:LOW"),
        ({}, "needs names"),
        (7, "needs names"),
        ("gain=999:0", "at most 256 bits"),
        ("gian=15:0", "did you mean 'gain'"),
        ("gain=13:0", "1 gain words do not fit gain=13:0, which holds 0 to 16383"),
        ("offset=10:0", "1 offset words do not fit"),
    ],
)
def test_refused(given, cause):
    with pytest.raises(InputError, match=f"^--word: .*{cause}"):
        WordLayout.parse(given).pack(PLANES, FORMATS)
