import json

import numpy as np
import pytest

import fpnuc
from fpnuc.calibration.bad_pixels import Defect, Limits
from fpnuc.calibration.reference import calibrate
from fpnuc.errors import InputError
from fpnuc.profile import Profile
from fpnuc.table import Table

pytestmark = pytest.mark.filterwarnings("error::fpnuc.errors.FpnucWarning")


class Camera:
    def __init__(self, height=48, width=64, gain=0.05, offset=100, noise=3, seed=0):
        self.rng, self.noise = np.random.default_rng(seed), np.full((height, width), float(noise))
        self.gain = self.rng.normal(1, gain, (height, width))
        self.offset = self.rng.normal(0, offset, (height, width))
        self.offset += self.rng.normal(0, offset, width)

    def see(self, scene, frames=16):
        noise = self.noise * self.rng.normal(size=(frames, *self.gain.shape))
        return np.clip(np.rint(self.gain * scene + self.offset + noise), 0, 16383).astype("u2")


def corrected(table, frames):
    return frames * table.gain + table.offset


def kinds(result):
    return {(y, x): Defect(result.defects[y, x]).name for y, x in np.argwhere(result.defects)}


def test_two_point_flattens_a_level_that_it_has_not_seen():
    camera = Camera()
    result = calibrate(camera.see(4000), camera.see(11000), sensor="S1")
    camera.noise *= 0
    raw = camera.see(7000, 1)
    flat = corrected(result.table, raw)
    assert flat.std() < 0.8
    assert flat.mean() == pytest.approx(raw.mean(), abs=0.2)
    assert (result.table.method, result.table.sensor, kinds(result)) == ("two-point", "S1", {})
    assert result.noise == pytest.approx(3, rel=0.05)


def test_two_point_by_hand():
    table = calibrate([[1000, 1300]], [[2000, 2800]]).table
    np.testing.assert_allclose(table.gain, [[1.25, 1.25 / 1.5]], atol=2**-15)
    np.testing.assert_allclose(corrected(table, np.array([[1000, 1300]])), 1150, atol=0.05)


def test_one_point_refreshes_the_offsets_of_a_table():
    camera = Camera()
    camera.gain[5, 6] = 0.1
    factory = calibrate(camera.see(4000), camera.see(11000), sensor="S1").table
    camera.offset += camera.rng.normal(0, 30, camera.offset.shape)
    result = calibrate(camera.see(6000), table=factory)
    assert np.array_equal(result.table.gain_words, factory.gain_words)
    assert (kinds(result), result.table.sensor) == ({(5, 6): "INHERITED"}, "S1")
    assert corrected(result.table, camera.see(9000).mean(0))[~factory.bad].std() < 1.5


def faulty_camera():
    camera = Camera()
    for place, gain, offset, noise in [
        ((0, 0), 0, 0, 0),
        ((3, 9), 0, 4000, 0),
        ((7, 63), 0, 20000, 0),
        ((9, 9), 1, 4000, 3),
        ((20, 5), 1, -2900, 3),
        ((30, 30), 1, 0, 25),
    ]:
        camera.gain[place], camera.offset[place], camera.noise[place] = gain, offset, noise
    expected = {(0, 0): "DEAD", (3, 9): "STUCK", (7, 63): "HOT", (9, 9): "HOT", (20, 5): "COLD"}
    return camera, expected | {(30, 30): "NOISY"}


def test_each_kind_from_one_flat():
    camera, expected = faulty_camera()
    assert kinds(calibrate(camera.see(4000))) == expected


def test_each_kind_from_two_flats():
    camera, expected = faulty_camera()
    camera.gain[40, 1:3], camera.offset[40, 1:3] = (0.3, 2.2), (2800, -4800)
    expected |= {(40, 1): "DEAD", (40, 2): "HOT"}
    assert kinds(calibrate(camera.see(4000), camera.see(9000))) == expected


def test_limits_move_the_verdict():
    camera, expected = faulty_camera()
    found = kinds(calibrate(camera.see(4000), limits=Limits(outlier=np.inf, noise=20)))
    assert found == {place: expected[place] for place in [(0, 0), (3, 9), (7, 63)]}
    with pytest.raises(InputError, match="noise limit"):
        Limits(noise=0.5)


def test_clusters_and_dead_lines():
    camera = Camera()
    camera.offset[10:13, 20:23] += 5000
    camera.gain[:, 40] = camera.offset[:, 40] = camera.noise[:, 40] = 0
    expected = np.zeros((48, 64), bool)
    expected[10:13, 20:23] = expected[:, 40] = True
    assert np.array_equal(calibrate(camera.see(4000)).table.bad, expected)


@pytest.mark.parametrize("frames", [1, 2, 3, 8, 40])
@pytest.mark.parametrize("noise", [0, 0.2, 0.6, 1.5, 12])
def test_a_sound_sensor_has_no_bad_pixels_and_no_warning(frames, noise):
    camera = Camera(96, 128, noise=noise, seed=frames)
    camera.gain *= 1 - 0.1 * np.linspace(-1, 1, 128) ** 2  # shading
    cold, hot = camera.see(4000, frames), camera.see(10000, frames)
    assert kinds(calibrate(cold)) == kinds(calibrate(cold, hot)) == {}


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (3, 3), (12, 16)])
def test_small_sensors(shape):
    camera = Camera(*shape)
    cold, hot = camera.see(4000), camera.see(10000)
    assert corrected(calibrate(cold, hot).table, hot.mean(0)).std() < 0.2


def test_a_drifting_source_hides_no_noisy_pixel():
    camera = Camera(gain=0.01)
    camera.noise[4, 4] = 20
    frames = np.concatenate([camera.see(4000 + 5 * step, 1) for step in range(30)])
    result = calibrate(frames)
    assert kinds(result) == {(4, 4): "NOISY"}
    assert result.levels[0] == pytest.approx(frames[:, ~result.table.bad].mean())


def test_a_scene_is_noticed():
    scene = np.full((48, 64), 4000)
    scene[10:30, 20:35] += 1200
    with pytest.warns(UserWarning, match="cold: seems to show a scene"):
        calibrate(Camera().see(scene))


def test_swapped_flats_give_the_same_table():
    camera = Camera()
    cold, hot = camera.see(4000), camera.see(9000)
    with pytest.warns(UserWarning, match="swapped"):
        swapped = calibrate(hot, cold)
    assert swapped.table == calibrate(cold, hot).table


@pytest.mark.parametrize(
    ("step", "frames", "method"),
    [(0, 16, "one-point"), (4, 16, "one-point"), (4, 1, "one-point"), (60, 16, "two-point")],
)
def test_flats_too_close(step, frames, method):
    camera = Camera()
    with pytest.warns(UserWarning, match="too close"):
        result = calibrate(camera.see(4000, frames), camera.see(4000 + step, frames))
    assert (result.table.method, kinds(result)) == (method, {})


@pytest.mark.parametrize("bits", [14, 16])
def test_saturation(bits):
    camera, profile = Camera(), Profile(bits=bits)
    hot = camera.see(15500)
    with pytest.warns(UserWarning, match="hot: .* saturate at 16383"):
        result = calibrate(camera.see(4000), hot, profile=profile)
    assert np.array_equal(result.table.bad, (hot == 16383).any(0))
    with pytest.warns(UserWarning, match="cold: .* saturate at 0"):
        calibrate(camera.see(200), camera.see(9000), profile=profile)
    with pytest.raises(InputError, match="saturate"):
        calibrate(camera.see(4000), camera.see(40000), profile=profile)


def test_offsets_that_the_profile_cannot_hold():
    with pytest.warns(UserWarning, match="does not fit"):
        result = calibrate(Camera().see(4000), profile=Profile(offset_bits=10))
    assert set(kinds(result).values()) == {"UNFIT"}


def test_the_command(cli, tmp_path):
    camera, expected = faulty_camera()
    cold, hot, table, listing = (tmp_path / n for n in ("c.npy", "h.npy", "t.nuc", "bad.csv"))
    np.save(cold, camera.see(4000))
    np.save(hot, camera.see(9000))
    flags = ("--profile", "openirv", "--sensor", "SN 12", "--defects", listing, "--json")
    result = json.loads(cli("calibrate", cold, hot, "-o", table, *flags).stdout)
    assert (result["bad"], result["defects"]["hot"]) == (6, 2)
    saved = Table.load(table)
    assert (saved.sensor, saved.profile.offset_bits, saved.bad.sum()) == ("SN 12", 16, 6)
    rows = [f"{y},{x},{kind.lower()}" for (y, x), kind in expected.items()]
    assert listing.read_text().split() == ["row,column,kind", *rows]
    assert "also an input" in cli("calibrate", cold, hot, "-o", hot, code=2).stderr
    np.save(hot, np.ones((4, 4)))
    assert "h.npy is 4x4" in cli("calibrate", cold, hot, "-o", table, code=2).stderr


def test_the_seek_camera(cli, samples, tmp_path):
    recording, table = samples / "seek/floor.mat", tmp_path / "t.nuc"
    result = cli("calibrate", f"{recording}:cal", "-o", table, "--bits", 14)
    assert "2296 dead" in result.stdout and not result.stderr
    cli("correct", f"{recording}:raw", tmp_path / "o.npy", "--method", "apply", "--table", table)
    raw, out = next(iter(fpnuc.open_clip(f"{recording}:raw"))), np.load(tmp_path / "o.npy")[0]
    bad = Table.load(table).bad
    assert bad[raw == 0].all() and bad.sum() < 2296 + 20
    assert out[~bad].std() < 106
    assert out[~bad].min() <= out[bad].min() and out[bad].max() <= out[~bad].max()


def test_real_footage_is_no_flat(cli, samples, tmp_path):
    assert "scene" in cli("calibrate", samples / "drive/0000.tiff", "-o", tmp_path / "t").stderr
