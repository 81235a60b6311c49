"""Lays a run's record out as a page."""

from typing import Any

import numpy as np

from fpnuc import __version__
from fpnuc.fixed.format import FLAG
from fpnuc.model import Model
from fpnuc.report.page import Page, display_limits, image_map, line_plot, mask_map
from fpnuc.report.record import Record, Stage
from fpnuc.table import Table


def build_page(title: str, model: Model[Any], table: Table, record: Record) -> Page:
    page = Page(f"{title}, corrected by {model.method}")
    _summary(page, model, table, record)
    _pictures(page, record)
    _maps(page, table)
    if record.frames > 1:
        _convergence(page, record)
    _error(page, model, record)
    _stages(page, record)
    page.heading("Profile")
    values, settings = model.profile.to_dict(), model.profile.settings()
    rows = [[key, str(value).lower(), settings[key].about] for key, value in values.items()]
    page.table(["key", "value", "meaning"], rows)
    page.text(f"Made by fpnuc {__version__}.")
    return page


def _summary(page: Page, model: Model[Any], table: Table, record: Record) -> None:
    last, output = record.samples[-1], record.stages[-1]
    facts = {
        "Frames": f"{record.frames:,} of {model.width}x{model.height}, {model.profile.bits} bits",
        "Roughness of the last frame": (
            f"{last.roughness_before:.3g} before, {last.roughness_after:.3g} after"
        ),
        "Bad pixels": f"{np.count_nonzero(table.bad):,}",
        "Output at 0 or full scale": _share(output.at_min + output.at_max, output.words),
    }
    if record.error:
        facts["Fixed against float"] = f"{record.error.rms:.3g} counts RMS"
    if model.state_bits:
        facts["State and tables"] = f"{model.state_bits} bits a pixel"
    if table.sensor:
        facts["Sensor"] = table.sensor
    page.facts(facts)
    for note in model.notes:
        page.text(f"Note: {note}")


def _pictures(page: Page, record: Record) -> None:
    page.heading(f"Before and after: frame {record.frames - 1}")
    limits = display_limits(record.after)
    before = display_limits(record.before)
    # One grey scale, so that the eye can compare, unless it would burn the input out.
    shared = np.mean((record.before >= limits[0]) & (record.before <= limits[1])) >= 0.5
    if not shared and before[1] - before[0] < 3 * (limits[1] - limits[0]):
        limits = min(limits[0], before[0]), max(limits[1], before[1])
        shared = np.True_
    change = record.after.astype(np.float64) - record.before
    page.figures(
        image_map(record.before, "Before", limits=limits if shared else before, unit="counts"),
        image_map(record.after, "After", limits=limits, unit="counts"),
        image_map(
            change,
            "After minus before",
            limits=display_limits(change, centre=0),
            palette="diverging",
            unit="counts",
        ),
    )
    page.text("The difference should show the sensor's pattern. Any scene in it is a ghost.")


def _maps(page: Page, table: Table) -> None:
    page.heading("The table at the end")
    good = ~table.bad if not table.bad.all() else table.bad
    maps = []
    for caption, plane, unit in (("Gain", table.gain, ""), ("Offset", table.offset, "counts")):
        centre = float(np.median(plane[good]))
        limits = display_limits(plane[good], centre=centre)
        shown = np.where(good, plane, centre)
        maps.append(image_map(shown, caption, limits=limits, palette="diverging", unit=unit))
    page.figures(*maps, mask_map(table.bad, "Bad pixels"))


def _convergence(page: Page, record: Record) -> None:
    page.heading("Convergence")
    samples, last = record.samples, record.samples[-1]
    frames = [sample.frame for sample in samples]
    rough = {
        "before": (frames, [sample.roughness_before for sample in samples]),
        "after": (frames, [sample.roughness_after for sample in samples]),
    }
    plots = [line_plot(rough, "Roughness", "frame", "neighbour steps over level")]
    level = float(record.before.mean())
    distances = [np.std((s.gain - last.gain) * level + s.offset - last.offset) for s in samples]
    if any(distances):
        series = {f"at a level of {level:.0f}": (frames, distances)}
        plots.append(line_plot(series, "Distance from the last table", "frame", "counts RMS"))
    page.figures(*plots)
    page.text(
        "A table that has settled runs flat before the end; one that falls to 0 only at the end "
        "is still moving."
        if any(distances)
        else "The table did not change during the clip."
    )


def _error(page: Page, model: Model[Any], record: Record) -> None:
    page.heading("Fixed against float")
    error = record.error
    if error is None:
        what = "This is a float run" if model.floating else f"{model.method} works in float"
        page.text(f"{what}, so there is no twin to compare it with.")
        return
    page.facts(
        {
            "RMS": f"{error.rms:.3g} counts; rounding the output alone gives up to about 0.29",
            "Mean": f"{error.bias:+.3g} counts",
            "Largest": "{:.3g} counts, at frame {}, row {}, column {}".format(
                error.peak, *error.peak_at
            ),
        }
    )
    frames = [sample.frame for sample in record.samples]
    series = {
        "RMS": (frames, np.array([sample.twin_rms for sample in record.samples])),
        "largest": (frames, np.array([sample.twin_peak for sample in record.samples])),
    }
    by_pixel = np.sqrt(error.squares / error.frames)
    limits = 0.0, max(display_limits(by_pixel)[1], 0.5) if error.peak else 0.5
    page.figures(
        line_plot(series, "Error of each frame", "frame", "counts", log_y=error.peak > 20),
        image_map(
            by_pixel, "Error of each pixel", limits=limits, palette="heat", unit="counts RMS"
        ),
    )


def _stages(page: Page, record: Record) -> None:
    page.heading("Range used and saturations, by stage")
    header = ["stage", "format", "holds", "lowest", "highest", "bits used", "at bottom", "at top"]
    page.table(header, [_stage_row(stage) for stage in record.stages if stage.format != FLAG])
    page.text(
        "The last two columns count the words, over all pixels and frames, that sat at an end of "
        "their format. An unsigned state that starts from 0 sits there without having saturated."
    )
    for stage in record.stages:
        if stage.format == FLAG:
            page.text(f"{stage.name}: set for {_share(stage.at_max, stage.words)} of the pixels.")


def _stage_row(stage: Stage) -> list[object]:
    fmt = stage.format
    return [
        stage.name,
        str(fmt),
        f"{fmt.min / fmt.one:,.10g} to {fmt.max / fmt.one:,.10g}",
        stage.lowest / fmt.one,
        stage.highest / fmt.one,
        f"{stage.bits_used} of {fmt.bits}",
        stage.at_min,
        stage.at_max,
    ]


def _share(count: int, total: int) -> str:
    return f"{count:,} ({100 * count / total:.3g}%)" if count else "none"
