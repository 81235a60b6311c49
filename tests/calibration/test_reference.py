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


def test_many_flats_are_fitted_by_least_squares_and_show_curvature(cli, tmp_path):
    camera, levels = Camera(noise=1), [9000, 3000, 12000, 6000]
    bend = camera.rng.normal(0, 1e-6, camera.gain.shape)
    flats = [camera.see(level + bend * (level - 7500) ** 2) for level in levels]
    result = calibrate(*flats)
    means = np.array([flat.mean(axis=0) for flat in flats])
    gain, offset = np.polyfit(means[:, 7, 9], means.mean(axis=(1, 2)), 1)
    assert result.table.gain[7, 9] == pytest.approx(gain, abs=2**-15)
    assert result.table.offset[7, 9] == pytest.approx(offset, abs=0.3)
    assert [each.flat for each in result.residuals] == ["flat 2", "flat 4", "flat 1", "flat 3"]
    # The squares are 20.25, 2.25, 2.25 and 20.25 million, each 9 million from their mean.
    assert [each.nonuniformity for each in result.residuals] == pytest.approx([9] * 4, rel=0.05)
    paths = [tmp_path / f"{level}.npy" for level in levels]
    for path, flat in zip(paths, flats, strict=True):
        np.save(path, flat)
    command = ("calibrate", *paths, "-o", tmp_path / "t.nuc", "--bits", 14)
    assert cli(*command).stdout.count("at level") == 4
    facts = json.loads(cli(*command, "--json").stdout)
    assert (facts["method"], facts["residuals"][0]["flat"]) == ("multi-point", str(paths[1]))
    assert facts["residuals"][0]["noise"] == pytest.approx(0.26, abs=0.02)


@pytest.mark.parametrize(
    ("where", "value", "said"),
    [
        (np.s_[0], 0, r"1 blank frame \(frame 0\)"),
        (np.s_[2:14], 512, r"12 blank frames \(frames 2 to 13\)"),
        (np.s_[7], 65535, r"1 saturated frame \(frame 7\)"),
        (np.s_[7, :20, :30], 16383, r"1 saturated frame \(frame 7\)"),
        (np.s_[3::6, 40], 0, r"3 torn frames \(frames 3, 9, 15\)"),
        (np.s_[4, 10, 20:40], 0, r"1 torn frame \(frame 4\)"),
        (np.s_[4, 30:], lambda f: np.roll(f[4, 30:], 5), r"1 torn frame \(frame 4\)"),
        (np.s_[9], lambda f: f[9] // 2, r"1 darker frame \(frame 9\)"),
        (np.s_[3:], lambda f: f[2], r"13 repeated frames \(frames 3 to 15\)"),
        (np.s_[12], lambda f: f[2], r"1 repeated frame \(frame 12\)"),
    ],
)
def test_spoilt_frames_are_left_out_and_named(where, value, said):
    frames = Camera().see(4000)
    sound = np.delete(frames, where[0] if isinstance(where, tuple) else where, axis=0)
    frames[where] = value(frames) if callable(value) else value
    with pytest.warns(UserWarning, match=f"cold: left out {said}; averaged {len(sound)}$"):
        result = calibrate(frames)
    assert (result.table, kinds(result)) == (calibrate(sound).table, {})


def test_one_of_two_frames_can_be_torn():
    frames = Camera().see(4000, 2)
    frames[0, 5:9] = 0
    with pytest.warns(UserWarning, match=r"1 torn frame \(frame 0\)"):
        assert kinds(calibrate(frames)) == {}


def test_a_noisy_row_is_a_defect_and_tears_no_frame():
    camera = Camera()
    camera.noise[20] = 40
    assert kinds(calibrate(camera.see(4000))) == {(20, x): "NOISY" for x in range(64)}


@pytest.mark.parametrize("frames", [1, 16])
def test_weak_rows_and_columns_from_one_flat(frames):
    camera, expected = Camera(gain=0.01, offset=20), np.zeros((48, 64), bool)
    for line, gain in [(np.s_[:, 0], 0.2), (np.s_[:, 30:32], 0.7), (np.s_[11], 0.5)]:
        camera.gain[line] *= gain
        expected[line] = True
    camera.offset[:, 50] += 250  # a stripe, which an offset mends
    assert np.array_equal(calibrate(camera.see(4000, frames)).table.bad, expected)


@pytest.mark.parametrize("shape", [(60, 80), (240, 320)])
def test_smooth_shading_is_no_scene_but_an_object_on_it_is(shape):
    camera = Camera(*shape, gain=0, offset=0, noise=1)
    y, x = np.indices(shape) / shape[0]
    shading = 8000 + 250 * np.exp(-((y - 0.4) ** 2 + (x - 0.7) ** 2) / 0.08) + 90 * x**6
    assert kinds(calibrate(camera.see(shading, 1))) == {}
    with pytest.warns(UserWarning, match="scene"):
        calibrate(camera.see(shading + 150 * (np.hypot(y - 0.7, x - 0.3) < 0.2), 1))
