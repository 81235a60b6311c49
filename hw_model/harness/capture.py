"""The bench's recording as streams: the latency is taken out, and the frame marks are checked."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.dump_words import LIMIT
from fpnuc.vectors.inputs import frame_marks
from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.job import Outcome
from hw_model.harness.port_map import MARKS, PortMap
from hw_model.harness.wires import UNKNOWN

_SAMPLES = 4096


def captured(
    vectors: VectorSet, ports: PortMap, outcome: Outcome
) -> tuple[dict[str, Dump], list[str], int | None]:
    """The output and the taps, what is wrong with the marks, and the latency if there is one."""
    fixed, lanes = ports.protocol == "pipeline", len(ports.outputs["pixel"])
    streams, latency, start = {}, outcome.latency, 0
    for name in ("pixel", *(tap for tap in vectors.taps if tap in outcome.words)):
        stream = "expected" if name == "pixel" else name
        dump = _dump(outcome.words[name], outcome.bits[name], vectors.streams[stream].format.signed)
        if fixed:
            expected = vectors.words(stream).ravel()
            given = ports.latency if name == "pixel" else None
            lag, sure = find_latency(dump, expected, lanes) if given is None else (given, True)
            window = slice(lag * lanes, lag * lanes + expected.size)
            dump = Dump.of(dump.values[window], dump.unknown[window])
            if name == "pixel":
                latency, start = lag if sure else None, lag
        streams[name] = dump

    faults, beats = [], int(np.prod(vectors.shape)) // lanes
    for name in (mark for mark in (*MARKS, "valid") if mark in outcome.words):
        got = np.array(outcome.words[name], object)
        if name == "valid":
            wanted, first = (
                (np.arange(got.size) >= start) & (np.arange(got.size) < start + beats),
                0,
            )
        else:
            marks = frame_marks(vectors)[name].reshape(-1, lanes).any(axis=1)
            got, first = got[start : start + beats], start
            wanted = np.resize(marks, got.size)
        for beat in np.flatnonzero(got != wanted)[:1]:
            level = "X or Z" if got[beat] == UNKNOWN else got[beat]
            faults.append(
                f"{ports.outputs[name][0].port} ({name}) is {level} at pixel "
                f"{(beat + first - start) * lanes} of the output, and should be {int(wanted[beat])}"
            )
    return streams, faults, latency


def _dump(words: list[int], bits: int, signed: bool) -> Dump:
    unknown = [word == UNKNOWN for word in words]
    if signed:
        words = [word - (word >> (bits - 1) << bits) for word in words]
    return Dump.of([max(min(word, LIMIT), -LIMIT) for word in words], unknown)


def find_latency(dump: Dump, expected: Array, lanes: int) -> tuple[int, bool]:
    """The lag in clocks at which the output is most like `expected`, and whether it stands out."""

    def likeness(lag: int, places: Array) -> float:
        shifted = places + lag * lanes
        error = np.where(dump.unknown[shifted], 2, np.abs(dump.values[shifted] - expected[places]))
        return float(np.mean(error == 0) + np.mean(error <= 1)) / 2

    everywhere = np.arange(expected.size)
    sample = everywhere[:: expected.size // _SAMPLES | 1]
    lags = range((len(dump) - expected.size) // lanes + 1)
    scores = np.array([likeness(lag, sample) for lag in lags])
    tied = map(int, np.flatnonzero(scores == scores.max()))
    best = max(tied, key=lambda lag: likeness(lag, everywhere))
    return best, bool(scores[best] == 1 or scores[best] > np.median(scores) + 0.1)
