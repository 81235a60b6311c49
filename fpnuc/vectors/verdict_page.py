"""The HTML report of `verify` and `cosim`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fpnuc.report.page import Page, image_map, line_plot, mask_map
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.verdict import Verdict


def write_report(path: str | Path, title: str, verdicts: Sequence[Verdict]) -> None:
    page = Page(title)
    for verdict in verdicts:
        if len(verdicts) > 1:
            page.heading(str(verdict.vectors.folder))
        _add_verdict(page, verdict)
    page.write(path)


def _add_verdict(page: Page, verdict: Verdict) -> None:
    vectors, output = verdict.vectors, verdict.output
    headline, *details = verdict.findings()
    page.verdict(f"{verdict.outcome}: {headline}", ok=verdict.passed)
    for line in details:
        page.text(line)
    dump = {"dump": output.dump.source, "read as": output.dump.form} if output.dump.form else {}
    bits = vectors.profile.pixel_format.bits
    size = f"{vectors.frames} of {vectors.width}x{vectors.height}, {bits} bits"
    page.facts(
        {"set": vectors.folder, "method": vectors.method, "frames": size, **dump, **verdict.facts}
    )
    if verdict.causes:
        page.heading("Diagnosis")
        for cause in verdict.causes:
            page.text(cause.text)
    if verdict.taps:
        page.heading("Stages, in data-path order")
        rows = [
            [
                "output" if stage is output else stage.name,
                str(stage.format),
                stage.judged,
                stage.mismatches,
                stage.where(stage.first_index) if stage.mismatches else "",
            ]
            for stage in (*verdict.taps, output)
        ]
        page.table(["stage", "format", "compared", "wrong", "first"], rows)
    first = verdict.first_stage
    if first is not None and first is not output and first.mismatches:
        _add_errors(page, first, f"Errors in the tap {first.name}")
    if output.mismatches:
        _add_errors(page, output, "Errors in the output")
    page.heading("Profile")
    page.text(", ".join(f"{key}={value}" for key, value in vectors.profile.to_dict().items()))


def _add_errors(page: Page, stage: Comparison, heading: str) -> None:
    frame = stage.place(stage.first_index)["frame"]
    (expected,), ((got,), (known,)) = (
        stage.expected[frame : frame + 1],
        stage.got(slice(frame, frame + 1)),
    )
    limits = float(expected.min()), float(max(expected.max(), expected.min() + 1))
    error = np.where(known, got - expected.astype(np.float64), 0)
    reach = float(np.abs(error).max()) or 1.0
    by_place, by_frame = stage.by_place, stage.by_frame
    page.heading(heading)
    page.figures(
        image_map(expected, f"Expected, frame {frame}", limits=limits),
        image_map(got, f"Got, frame {frame}", limits=limits),
        image_map(
            error, f"Got - expected, frame {frame}", limits=(-reach, reach), palette="diverging"
        ),
    )
    page.figures(
        mask_map(by_place > 0, "Error map: pixels that are ever wrong"),
        image_map(
            by_place, "How often", limits=(0, int(by_place.max())), palette="heat", unit="frames"
        ),
        line_plot(
            {"wrong pixels": (np.arange(len(by_frame)), by_frame)}, "By frame", "frame", "pixels"
        ),
    )
    page.table(list(stage.listed[0]), [list(row.values()) for row in stage.listed])
