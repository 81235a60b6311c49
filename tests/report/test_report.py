import base64
import importlib
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

import fpnuc
from fpnuc.fixed.format import Format
from fpnuc.report.page import Page, image_map, line_plot, mask_map
from fpnuc.report.record import Stage
from fpnuc.report.recorder import Recorder
from tests.files.clips import footage

MARKUP = '<img src=x onerror="a()">&amp;'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def pictures(self):
        sources = (
            a["src"].removeprefix("data:image/png;base64,") for t, a in self.tags if t == "img"
        )
        files = (io.BytesIO(base64.b64decode(source, validate=True)) for source in sources)
        return [np.asarray(Image.open(file)) for file in files]


def watch(model, frames):
    recorder = Recorder(model, "clip")
    for frame in frames:
        recorder.observe(frame, model.process(frame))
    return recorder


def test_text_stays_text_everywhere():
    page = Page(MARKUP)
    page.heading(MARKUP)
    page.text(MARKUP)
    page.verdict(MARKUP, ok=False)
    page.facts({MARKUP: MARKUP})
    page.table([MARKUP], [[MARKUP]])
    plot = line_plot({MARKUP: ([0, 1], [1, 2])}, MARKUP, MARKUP, MARKUP)
    page.figures(image_map([[1]], MARKUP, unit=MARKUP), mask_map([[True]], MARKUP), plot)
    parsed = Parsed(page.html())
    assert parsed.texts.count(MARKUP) == 16
    assert len(parsed.pictures()) == 2
    assert not any("onerror" in attributes for _, attributes in parsed.tags)


def test_a_map_spans_its_limits():
    figure = image_map([[-5, 0, 4, 10, 99]], "map", limits=(0, 10))
    assert Parsed(figure.markup).pictures()[0].tolist() == [[0, 0, 102, 255, 255]]


def test_a_lone_bad_pixel_survives_shrinking():
    mask = np.zeros((1024, 1280), bool)
    mask[1023, 1279] = True
    (picture,) = Parsed(mask_map(mask, "bad").markup).pictures()
    assert picture.shape[1] <= 480 and picture[-1, -1] and np.count_nonzero(picture) == 1


@pytest.mark.parametrize("log_y", [False, True])
@pytest.mark.parametrize("y", [[], [0], [3, 3], [np.nan, 1, -2], [1e-9, 1e9]])
def test_plots_of_awkward_values_stay_in_their_frame(y, log_y):
    markup = line_plot({"a": (range(len(y)), y)}, "plot", "x", "y", log_y=log_y).markup
    lines = [a["points"] for tag, a in Parsed(markup).tags if tag == "polyline"]
    points = [tuple(map(float, point.split(","))) for line in lines for point in line.split()]
    assert len(points) == sum(value > 0 if log_y else np.isfinite(value) for value in y)
    assert all(0 <= x <= 520 and 0 <= y <= 300 for x, y in points)


@pytest.mark.parametrize(("words", "used"), [([-128, 127], 8), ([-129], 9), ([128], 9), ([0], 1)])
def test_bits_used(words, used):
    stage = Stage("offset", Format(True, 12, 3))
    stage.add(np.array(words))
    assert stage.bits_used == used


def test_the_figures_are_those_of_the_run():
    frames = footage(5)
    gain, offset = np.full((48, 64), 1.25), np.zeros((48, 64))
    gain[0, :3], offset[1, :2] = 3, -20000
    record = watch(fpnuc.create("apply", table=fpnuc.Table.from_float(gain, offset)), frames).record
    exact = np.clip(frames * gain + offset, 0, 16383)
    error = np.floor(exact + 0.5) - exact
    assert record.error.rms == pytest.approx(np.sqrt(np.mean(error**2)))
    assert record.error.bias == pytest.approx(error.mean())
    assert record.error.peak == error[record.error.peak_at] == 0.5
    first, last = record.stages[0], record.stages[-1]
    assert (first.lowest, first.highest) == (frames.min(), frames.max())
    assert (last.at_min, last.at_max) == (2 * 5, 3 * 5)


def test_a_long_clip_keeps_few_samples_evenly_spread():
    model = fpnuc.create("apply", table=fpnuc.Table.identity(4, 3))
    frames = [s.frame for s in watch(model, footage(900, 3, 4)).record.samples]
    assert frames == list(range(0, 900, 8))


@pytest.mark.parametrize("flags", [[], ["--float"]])
def test_correct_writes_one_self_contained_file(cli, tmp_path, flags):
    source, report = tmp_path / f"{MARKUP}.npy", tmp_path / "r.html"
    np.save(source, footage(12))
    run = ("--method", "highpass", "--bits", 14, *flags)
    cli("correct", source, tmp_path / "a.npy", *run, "--report", report)
    cli("correct", source, tmp_path / "b.npy", *run)
    assert np.array_equal(np.load(tmp_path / "a.npy"), np.load(tmp_path / "b.npy"))
    parsed = Parsed(report.read_text())
    assert f"{source}, corrected by highpass" in parsed.texts
    captions = {"Before", "After", "Gain", "Offset", "Bad pixels", "Distance from the last table"}
    assert captions <= set(parsed.texts)
    assert ("Error of each pixel" in parsed.texts) == ("mean" in parsed.texts) == (not flags)
    assert {picture.shape for picture in parsed.pictures()} == {(48, 64)}
    assert not any(tag in ("script", "link") or "href" in a for tag, a in parsed.tags)


def test_recorder_imports_from_where_release_1_had_it():
    assert importlib.import_module("fpnuc.analysis.report").Recorder is Recorder
