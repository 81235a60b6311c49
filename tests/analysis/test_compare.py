import json

import numpy as np
import pytest

from fpnuc.analysis.compare_blind import Disagreement
from fpnuc.analysis.metrics import roughness, score
from fpnuc.analysis.simulator import simulate
from fpnuc.methods import METHODS
from fpnuc.solve.frames import box

MILD = {"gain": 0.004, "offset": 40, "column": 30, "noise": 3, "span": (6000, 8000)}


@pytest.fixture(scope="module")
def clip():
    return simulate(96, 72, 40, **MILD)


@pytest.fixture
def files(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", clip.noisy)
    np.save("truth.npy", clip.truth)


def ranking(cli, *args):
    facts = json.loads(cli("compare", *args, "--bits", 14, "--json").stdout)
    return facts, {entry["method"]: entry for entry in facts["entries"]}


def test_all_methods_are_ranked_by_what_correct_would_write(cli, clip, files):
    facts, entries = ranking(cli, "in.npy", "--truth", "truth.npy")
    assert set(entries) == set(METHODS) - {"apply"} | {"uncorrected"}
    scores = [entry["measures"]["score"] for entry in entries.values()]
    assert scores == sorted(scores)
    assert (facts["ranked_by"], facts["scored"], next(iter(entries))) == ("score", 20, "solve")
    cli("correct", "in.npy", "out.npy", "--method", "cs", "--bits", 14)
    assert entries["cs"]["measures"]["score"] == pytest.approx(
        score(np.load("out.npy"), clip.truth)
    )


def test_without_truth_burn_in_ranks_below_no_correction(cli, files):
    _, entries = ranking(cli, "in.npy", "--method", "highpass,solve")
    assert list(entries) == ["solve", "uncorrected", "highpass"]


def test_cheats_that_lower_the_roughness_raise_the_disagreement(clip):
    frames = clip.noisy.astype(np.float32)
    honest = list((frames - clip.offset) / clip.gain)
    cheats = {
        "blur": [box(frame, 1) for frame in frames],
        "faded": list(7000 + (frames - 7000) / 10),
        "burnt in": list(7000 + frames - frames.mean(axis=0)),
        "trails": list(7000 + (frames - np.roll(frames, 1, axis=0)) / 2),
        "blank": list(0 * frames + 7000),
    }
    measure = Disagreement(list(clip.noisy))
    uncorrected = measure(list(frames))
    assert measure(honest) < uncorrected / 2
    for name, cheat in cheats.items():
        assert roughness(np.array(cheat)) < roughness(frames) or name == "burnt in"
        assert measure(cheat) > 0.99 * uncorrected, name


def test_a_still_clip_is_not_ranked_and_refusals_are_listed(cli, tmp_path):
    np.save(tmp_path / "still.npy", simulate(48, 32, 12, speed=0).noisy)
    text = cli("compare", tmp_path / "still.npy", "--method", "solve", "--method", "cs").stdout
    assert "not ranked" in text
    assert "refused: too little motion" in text.splitlines()[4]


def test_a_setting_goes_to_the_methods_that_have_it(cli, files):
    common = ("in.npy", "--truth", "truth.npy", "--method", "highpass,lcs")
    plain, changed = (ranking(cli, *common, *more)[1] for more in ((), ("--set", "window=4")))
    assert plain["lcs"]["measures"] == changed["lcs"]["measures"]
    assert plain["highpass"]["measures"] != changed["highpass"]["measures"]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--truth", "short.npy"], "short.npy: has 5 frames"),
        (["--set", "windw=4"], "did you mean 'window'"),
        (["--method", "higpass"], "did you mean 'highpass'"),
        (["--bits", "8"], "in.npy"),
    ],
)
def test_bad_input_is_an_error_and_not_a_refusal(cli, clip, files, args, message):
    np.save("short.npy", clip.truth[:5])
    assert message in cli("compare", "in.npy", *args, code=2).stderr
