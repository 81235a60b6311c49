import numpy as np
import pytest

from fpnuc.errors import InputError
from tests.files.clips import cut, load, noise, reads_as

CLIP = noise(3, top=65535)
TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}


def unit(values, bitpix=16, first=("SIMPLE", "T"), **keys):
    sides = {f"NAXIS{n}": side for n, side in enumerate(np.shape(values)[::-1], 1)}
    cards = dict([first], BITPIX=bitpix, NAXIS=len(sides), **sides, **keys)
    head = "".join(f"{key:8}= {value:>20} / a note".ljust(80) for key, value in cards.items())
    head += "COMMENT   BZERO = 5".ljust(80) * 40 + "END"
    data = np.asarray(values).astype(TYPES[bitpix]).tobytes() if sides else b""
    return head.ljust(5760).encode() + data + bytes(-len(data) % 2880)


def extension(values, kind="IMAGE", **keys):
    return unit(values, 32, ("XTENSION", f"'{kind:8}'"), PCOUNT=0, GCOUNT=1, **keys)


@pytest.fixture
def saved(tmp_path):
    def save(*units):
        (tmp_path / "a.fits").write_bytes(b"".join(units))
        return tmp_path / "a.fits"

    return save


@pytest.mark.parametrize(
    ("stored", "bitpix", "keys", "counts"),
    [
        (CLIP.astype(int) - 32768, 16, {"BZERO": "3.2768D4", "BSCALE": "1."}, CLIP),
        (CLIP[0] >> 1, 16, {}, CLIP[0] >> 1),
        (CLIP >> 8, 8, {}, CLIP >> 8),
        (CLIP.astype(int) - 2**31, 32, {"BZERO": 2**31}, CLIP),
        (CLIP[None], 64, {}, CLIP),
        (CLIP / 4, -32, {"BSCALE": 4}, CLIP),
        (CLIP[:, None], -64, {}, CLIP),
    ],
    ids=range(7),
)
def test_every_type(saved, stored, bitpix, keys, counts):
    reads_as(counts, saved(unit(stored, bitpix, **keys)))


def test_extensions(saved):
    reads_as(CLIP, saved(unit(0), extension(CLIP[0], "BINTABLE"), *map(extension, CLIP)))
    path = saved(unit(0), extension(CLIP, EXTNAME="'SCI'"), extension(CLIP // 9, EXTNAME="'ERR'"))
    with pytest.raises(InputError, match="several arrays: SCI"):
        load(path)
    reads_as(CLIP // 9, f"{path}:err")


def test_a_cut_file_gives_its_whole_frames(saved):
    reads_as(CLIP[:2], cut(saved(unit(CLIP, 32)), 700), "cut off")
    reads_as(CLIP, cut(saved(unit(CLIP, 32)), 500))  # only the padding


def test_what_is_not_read_is_named(saved):
    for units, cause in [
        ([unit(0), extension(CLIP[0], "BINTABLE", ZIMAGE="T")], "funpack"),
        ([unit(np.arange(5))], "holds no image"),
        ([unit(CLIP, 32, BLANK=CLIP[1, 2, 3])], "row 2, column 3 is BLANK"),
        ([unit(CLIP, 16)], "give --bias 32768"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(saved(*units))
