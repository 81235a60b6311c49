import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import fpnuc
from fpnuc.analysis.metrics import rmse
from fpnuc.analysis.simulator import simulate

WIDTH, HEIGHT = 32, 24


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clip = simulate(WIDTH, HEIGHT, 80)
    np.save("in.npy", clip.noisy)
    return clip


def search(cli, method, bound, *args):
    words = ("in.npy", "--bits", 14, "--method", method, "--max-error", bound, "-o", "p.toml")
    return json.loads(cli("wordlength", *words, *args, "--json").stdout)


def error_on(frames, method, **settings):
    options = {"width": WIDTH, "height": HEIGHT, "profile": "p.toml"} | settings
    fixed, twin = (fpnuc.create(method, floating=each, **options) for each in (False, True))
    return rmse(fixed.process(frames), twin.process(frames))


# adaptive decides on thresholds, so on frames this small it starts some counts from its twin.
@pytest.mark.parametrize(
    ("method", "bound"), [("highpass", 1), ("cs", 1), ("lcs", 1), ("kalman", 1), ("adaptive", 10)]
)
def test_the_profile_is_smaller_and_meets_its_bound_on_another_longer_clip(cli, method, bound):
    facts = search(cli, method, bound)
    default = fpnuc.create(method, width=WIDTH, height=HEIGHT)
    chosen = fpnuc.create(method, width=WIDTH, height=HEIGHT, profile="p.toml")
    assert chosen.state_bits == facts["chosen"]["state_bits"] < default.state_bits
    assert error_on(simulate(WIDTH, HEIGHT, 700, seed=9).noisy, method) <= bound


def test_two_bits_fewer_would_miss_the_bound(cli, clip):
    bits = search(cli, "highpass", 0.5)["chosen"]["state_frac"]
    frames = np.concatenate([clip.noisy, clip.noisy[::-1]] * 2)
    assert error_on(frames, "highpass") < 0.5 < error_on(frames, "highpass", state_frac=bits - 2)


def test_a_table_format_that_the_block_does_not_use_is_kept(cli):
    facts = search(cli, "highpass", 5)
    assert list(facts["sweeps"]) == ["state_frac"]
    assert (facts["profile"]["gain_frac"], facts["profile"]["offset_bits"]) == (14, 24)


def test_a_start_that_is_too_narrow_is_widened(cli, clip):
    facts = search(cli, "highpass", 0.4, "--set", "state_frac=0")
    assert facts["start"]["error"] > 0.4 > error_on(clip.noisy, "highpass")
    assert facts["profile"]["gain_frac"] == 14


def test_a_stored_table_loses_its_unused_whole_bits(cli, clip):
    clip.table().save("t.nuc")
    chosen = search(cli, "apply", 1, "--table", "t.nuc")["chosen"]
    assert chosen["gain_bits"] - chosen["gain_frac"] == 1
    assert chosen["bandwidth_mb_s"] == pytest.approx(chosen["state_bits"] * 768 * 60 / 8e6)
    cli("correct", "in.npy", "narrow.npy", "--profile", "p.toml", "--table", "t.nuc")
    cli("correct", "in.npy", "float.npy", "--method", "apply", "--table", "t.nuc", "--float")
    assert 0.3 < rmse(np.load("narrow.npy"), np.load("float.npy")) <= 1


def test_the_rtl_takes_the_profile_as_it_is(cli):
    if not shutil.which("iverilog") and not os.environ.get("CI"):
        pytest.skip("needs Icarus Verilog")
    search(cli, "cs", 2)
    np.save("short.npy", np.load("in.npy")[:6, :8, :12])
    cli("vectors", "make", "set", "--profile", "p.toml", "--input", "short.npy")
    cli("cosim", "set", "--sim", "icarus")


def test_the_report_plots_each_key_and_keeps_names_as_text(cli):
    shutil.copy("in.npy", "<b>.npy")
    words = ("<b>.npy", "--method", "cs", "--max-error", 1, "-o", "p.toml", "--report", "r.html")
    cli("wordlength", *words)
    page = Path("r.html").read_text()
    assert page.count("<svg") == 2
    assert all(text in page for text in ("&lt;b&gt;.npy", "state_frac", "bandwidth, MB/s"))


def test_a_dask_cluster_gives_the_local_result(cli):
    distributed = pytest.importorskip("distributed")
    local = search(cli, "cs", 1)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        assert search(cli, "cs", 1, "--scheduler", cluster.scheduler_address) == local
        assert cluster.workers[0].state.executed_count >= local["trials"]


@pytest.mark.parametrize(
    ("args", "code", "message"),
    [
        (["--max-error", 0.1], 1, "the least that was reached"),
        (["--max-error", "nan"], 2, "--max-error must be above 0"),
        (["--method", "solve"], 2, "floating point"),
        (["--select", "0:3"], 2, "at least 4 frames"),
        (["-o", "in.npy"], 2, "also an input"),
        (["--scheduler", "nonsense://"], 2, "not a Dask address"),
    ],
)
def test_what_cannot_be_done_leaves_no_profile(cli, args, code, message):
    usual = ("in.npy", "--method", "highpass", "--max-error", 1, "-o", "p.toml")
    assert message in cli("wordlength", *usual, *args, code=code).stderr
    assert not Path("p.toml").exists()
