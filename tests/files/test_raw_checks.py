"""Headerless raw whose length divides, and whose layout is not the one given."""

import numpy as np
import pytest

from fpnuc.errors import InputError
from fpnuc.files.read_options import CHOICES
from tests.files.clips import footage, load, noise, reads_as
from tools import raw_layouts

CLIP, SIZE = footage(8), (64, 48)


@pytest.fixture
def raw(tmp_path):
    def write(data):
        (tmp_path / "a.raw").write_bytes(data if isinstance(data, bytes) else data.tobytes())
        return tmp_path / "a.raw"

    return write


def follow(path, expected, flags, **options):
    """The refusal gives exactly these flags, and they read the right pixels without a word."""
    with pytest.raises(InputError, match=rf"Read it with {flags}\. ") as refusal:
        load(path, size=SIZE, **options)
    reads_as(expected, path, size=SIZE, **options | raw_layouts.hinted(str(refusal.value)))


def with_rows(clip, top, bottom):
    stack = np.pad(clip, ((0, 0), (top, bottom), (0, 0)))
    extra = [*range(top), *range(-bottom, 0)]
    stack[:, extra, :9] = noise(len(clip), len(extra), 9, 1023)
    return stack


@pytest.mark.parametrize(
    ("packing", "data", "pixels"),
    [
        ("mono10p", "23 ad 3a 80 ff", [0x123, 0x2AB, 0x003, 0x3FE]),
        ("mono12p", "23 c1 ab", [0x123, 0xABC]),
        ("mono14p", "34 12 af 1a 00 f8 ff", [0x1234, 0x2ABC, 0x0001, 0x3FFE]),
        ("mono10packed", "48 33 aa", [0x123, 0x2AB]),
        ("mono12packed", "12 c3 ab", [0x123, 0xABC]),
        ("mipi10", "48 aa 00 ff bf", [0x123, 0x2AB, 0x003, 0x3FE]),
        ("mipi12", "12 ab c3", [0x123, 0xABC]),
        ("mipi14", "48 aa 00 ff 34 1f f8", [0x1234, 0x2ABC, 0x0001, 0x3FFE]),
        ("msb12", "12 3a bc", [0x123, 0xABC]),
        ("mono12p", "23 c1 ab 56 04", [0x123, 0xABC, 0x456]),
    ],
)
def test_packings_against_bytes_worked_by_hand(raw, packing, data, pixels):
    path = raw(bytes.fromhex(data) * 2)
    reads_as(np.array([[pixels]] * 2), path, size=(len(pixels), 1), packing=packing)


@pytest.mark.parametrize("packing", CHOICES["packing"])
def test_a_packing_is_named(raw, packing):
    clip = CLIP >> 14 - int("".join(filter(str.isdigit, packing)))
    follow(raw(raw_layouts.pack(clip, packing)), clip, f"--packing {packing}")


def test_another_word_is_named(raw):
    follow(raw((CLIP >> 5).astype("u1")), CLIP >> 5, "--dtype uint8")
    follow(raw(CLIP.astype("<f4")), CLIP, "--dtype float32")
    follow(raw(CLIP.astype(">i4")), CLIP, "--dtype int32 --byte-order big")


@pytest.mark.parametrize(
    ("frames", "top", "bottom", "flags"),
    [
        (24, 0, 2, "--telemetry-bottom 2"),
        (48, 1, 0, "--telemetry-top 1"),
        (16, 2, 1, "--telemetry-top 2 --telemetry-bottom 1"),
        (1, 3, 0, "--telemetry-top 3"),
    ],
)
def test_telemetry_is_found_on_its_side(raw, frames, top, bottom, flags):
    clip = footage(frames)
    follow(raw(with_rows(clip, top, bottom)), clip, flags)


def test_telemetry_given_on_the_wrong_side_or_in_the_size(raw):
    stack = with_rows(CLIP, 0, 2)
    hint = "--telemetry-top 0 --telemetry-bottom 2"
    reads_as(stack[:, 2:], raw(stack), hint, size=SIZE, telemetry_top=2)
    stack = with_rows(footage(2, 60, 80), 0, 3)
    reads_as(stack, raw(stack), "--size 80x60 --telemetry-bottom 3", size=(80, 63))


def test_another_height_that_divides(raw):
    clip = footage(10)
    reads_as(clip.reshape(12, 40, 64), raw(clip), "Read it with --size 64x48", size=(64, 40))


@pytest.mark.parametrize("chroma", [0x8000, np.tile([0x5000, 0xB000], 32)], ids=["grey", "colour"])
def test_a_stacked_preview(raw, chroma):
    preview = ((CLIP - 6200) // 7 | chroma).astype("<u2")
    follow(raw(np.concatenate([preview, CLIP], axis=1)), CLIP, "--telemetry-top 48")
    stack = np.concatenate([CLIP, preview], axis=1)
    follow(raw(stack), CLIP, "--telemetry-bottom 48")
    reads_as(stack, raw(stack), "--size 64x48 --telemetry-bottom 48", size=(64, 96))


def test_signed_counts(raw):
    signed = CLIP.astype(int) - 7000
    follow(raw(signed.astype("<i2")), signed + 32768, "--dtype int16 --bias 32768")
    follow(raw(signed.astype("<i2")), signed + 8192, "--dtype int16 --bias 8192", bits=14)
    follow(raw((signed & 0x3FFF).astype("<u2")), signed + 8192, "--bits 14 --signed --bias 8192")
    follow(raw(signed.astype(">i2")), signed + 32768, "--dtype int16 --byte-order big --bias 32768")
    with pytest.raises(InputError, match="signed: give --bias 32768"):
        load(raw(signed.astype("<i2")), size=SIZE, dtype="int16")
    high = {"size": SIZE, "bits": 14, "align": "high", "signed": True}
    reads_as(signed + 1000, raw((signed << 2).astype("<i2")), bias=1000, **high)


def test_several_faults_give_one_hint(raw):
    clip = (CLIP >> 2).astype(int) - 1750
    data = raw_layouts.pack(with_rows(clip, 0, 2).astype("u2") & 0xFFF, "mipi12")
    flags = "--packing mipi12 --signed --bias 2048 --telemetry-bottom 2"
    follow(raw(data), clip + 2048, flags)


def test_a_pipe_is_checked_and_the_checks_can_be_overruled(cli, tmp_path):
    stack, words = (
        with_rows(footage(48), 1, 0),
        ["convert", "-", tmp_path / "a.npy", "--size=64x48"],
    )
    assert "--telemetry-top 1" in cli(*words, input=stack.tobytes(), code=2).stderr
    assert not cli(*words, "--trust-layout", input=stack.tobytes()).stderr
    assert np.array_equal(np.load(tmp_path / "a.npy"), stack.reshape(49, 48, 64))


def test_a_header_is_not_offered_where_a_trailer_would_spoil_it(raw):
    with pytest.raises(InputError, match="start with a header: see --header"):
        load(raw(bytes(600) + CLIP[0].tobytes() + b"trailer."), size=SIZE)


def test_a_frame_footer_is_told_from_a_frame_header(raw):
    with pytest.raises(InputError, match=r"try --frame-footer 20\."):
        load(raw(b"".join(frame.tobytes() + bytes(20) for frame in CLIP)), size=SIZE)


@pytest.mark.parametrize("bits", [8, 10, 14, 16])
def test_test_patterns_are_not_refused(raw, bits):
    top, (time, y, x) = (1 << bits) - 1, np.indices((4, 48, 64))
    count = np.arange(x.size).reshape(x.shape)
    patterns = [count, count * 97, x * (top // 63), y * (top // 47), (x + y) % 2 * top, y % 2 * top]
    patterns += [x * 0, x * 0 + top, time % 2 * top, time * 50, noise(4, 48, 64, top)]
    for pattern in patterns:
        frames = (pattern & top).astype("u1" if bits == 8 else "<u2")
        assert raw_layouts.read(raw(frames), size=SIZE, bits=bits)[0] is not None


def test_seeded_clean_clips_are_not_doubted(tmp_path):
    assert not any(raw_layouts.doubt_of_clean(seed, tmp_path / "a.raw") for seed in range(25))
