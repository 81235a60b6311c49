import json

import numpy as np
import pytest
from PIL import Image

RECORDINGS = [
    ("drive/drive.npz", (100, 256, 320), 25404114141),
    ("drive/0000.tiff", (1, 512, 640), 942385977),
    ("drive/0001.tiff", (1, 512, 640), 943636098),
    ("drive/*.tiff", (2, 512, 640), 942385977 + 943636098),
    ("seek/floor.mat:raw", (1, 156, 208), 212618766),
    ("seek/floor.mat:cal", (1, 156, 208), 230869452),
    ("pyradi/PyradiSampleMWIR.ptw", (100, 64, 69), 2768458392),
    ("pyradi/LWIR-BBref-150C-150us.ptw", (2, 240, 320), 857518240),
    ("flirpy/example_radiometric.tiff", (1, 512, 640), 2288272037),
    ("flirpy/frame_000000.fff", (1, 512, 640), 883630591),
    ("flirpy/frame_000000_le.fff", (1, 240, 320), 1383988992),
]


@pytest.mark.parametrize(("name", "shape", "total"), RECORDINGS)
def test_a_recording_reads_to_its_published_shape_and_sum(
    cli, samples, tmp_path, name, shape, total
):

    result = cli("convert", samples / name, tmp_path / "out.npy", "--json")
    frames = np.load(tmp_path / "out.npy")
    assert (frames.shape, frames.sum(), result.stderr) == (shape, total, "")
    assert json.loads(result.stdout)["sum"] == total


@pytest.mark.parametrize(("name", "warns"), [("test1.png", True), ("test2.png", False)])
def test_grey_saved_as_colour(cli, samples, tmp_path, name, warns):

    path = samples / "boson-stills" / name
    result = cli("convert", path, tmp_path / "out.npy")
    with Image.open(path) as image:
        assert np.array_equal(np.load(tmp_path / "out.npy")[0], image.convert("L"))
    assert ("coloured" in result.stderr) == warns


@pytest.mark.parametrize("size", ["320x240", "300x256", "640x512", "384x288", "324x256"])
def test_a_wrong_size_for_real_footage_is_refused(cli, samples, tmp_path, size):
    cli("convert", samples / "drive/drive.npz", tmp_path / "a.raw", "--select", ":7")
    result = cli("convert", tmp_path / "a.raw", tmp_path / "b.npy", "--size", size, code=2)
    assert "Sizes that fit: 320x256 (7 frames)" in result.stderr
