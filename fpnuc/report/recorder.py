"""The HTML report of a correction: `Recorder` watches a model's run, in bounded memory."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.analysis.metrics import roughness
from fpnuc.arrays import Array
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.methods import METHODS, create
from fpnuc.model import Model
from fpnuc.report.correction import build_page
from fpnuc.report.record import Record, Sample, Stage, TwinError
from fpnuc.table import Table

_MOST_SAMPLES = 200
_PROBE_PIXELS = 2048


class Recorder:
    """Make it before the model's first frame; call `observe` after each frame, then `write`."""

    def __init__(self, model: Model[Any], title: str) -> None:
        self._model, self._title = model, title
        self._twin = _float_twin(model)
        pixel = model.profile.pixel_format
        inner = [Stage(name, fmt) for name, fmt in model.tap_formats.items()]
        self.record = Record(
            stages=[Stage("input", pixel), *inner, Stage("output", pixel)],
            error=TwinError(np.zeros(model.shape)) if self._twin else None,
        )
        pixels = model.width * model.height
        # Scattered, since a regular grid could fall in step with the stripes.
        self._probe = np.random.default_rng(0).choice(pixels, min(pixels, _PROBE_PIXELS), False)
        self._stride = 1
        self._last_table: Table | None = None
        self._last_probe = np.empty(0)

    def observe(self, frames: Array, corrected: Array) -> None:
        """The one frame that the model has just processed, and its result."""
        record = self.record
        if np.size(frames) != self._model.width * self._model.height:
            raise InputError("a report observes one frame at a time, as the model processes it")
        frame, corrected = (np.array(a).reshape(self._model.shape) for a in (frames, corrected))
        taps = self._model.taps()
        record.stages[0].add(frame)
        for stage in record.stages[1:-1]:
            stage.add(taps[stage.name])
        record.stages[-1].add(corrected)
        if self._twin and record.error:
            record.error.add(corrected - self._twin.process(frame), record.frames)
        record.before, record.after = frame, corrected
        record.frames += 1
        if (record.frames - 1) % self._stride == 0:
            record.samples.append(self._sample())
        if len(record.samples) > _MOST_SAMPLES:
            record.samples = record.samples[::2]
            self._stride *= 2

    def write(self, path: str | Path) -> None:
        record = self.record
        if not record.frames:
            raise InputError(f"{path}: there are no frames to report on")
        if record.samples[-1].frame != record.frames - 1:
            record.samples.append(self._sample())
        build_page(self._title, self._model, self._table(), record).write(path)

    def _table(self) -> Table:
        with warnings.catch_warnings():  # they concern a table that is saved, not one looked at
            warnings.simplefilter("ignore", FpnucWarning)
            return self._model.table

    def _sample(self) -> Sample:
        record, table = self.record, self._table()
        if table is not self._last_table:
            gain = table.gain_words.ravel()[self._probe] / table.profile.gain_format.one
            offset = table.offset_words.ravel()[self._probe] / table.profile.offset_format.one
            self._last_table, self._last_probe = table, np.array([gain, offset])
        return Sample(
            frame=record.frames - 1,
            roughness_before=roughness(record.before),
            roughness_after=roughness(record.after),
            gain=self._last_probe[0],
            offset=self._last_probe[1],
            twin_rms=record.error.latest_rms if record.error else None,
            twin_peak=record.error.latest_peak if record.error else None,
        )


def _float_twin(model: Model[Any]) -> Model[Any] | None:
    if model.floating or model.method not in METHODS or not METHODS[model.method].bit_true:
        return None
    return create(
        model.method,
        width=model.width,
        height=model.height,
        table=model.start_table,
        profile=model.profile,
        floating=True,
    )
