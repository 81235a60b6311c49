"""The latency of a pipeline that its map does not give: found from a recording of every clock."""

from collections.abc import Iterator, Mapping

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.dump import Dump
from hw_model.harness.session import Session

_FIRST_PIXELS = 8192
_GROWTH = 16
_BLOCK = 4096
_CLEAR_LEAD = 64  # points by which a lag must beat all others, unless it alone is perfect


def find_latencies(session: Session, knobs: Mapping[str, int]) -> tuple[dict[str, int], bool]:
    """The knobs that hold them, and whether the pixel's stands out.

    It plays the start of the set, and more of it only while two lags do equally well.
    """
    harness, ports = session.harness, session.harness.ports
    given = ports.latency
    sought = [name for name in harness.latencies if name != "pixel" or given is None]
    lags, sure = {} if given is None else {"pixel": given}, True
    lanes, width = len(ports.outputs["pixel"]), harness.vectors.width
    reach, pixels = 4 * width + 256 + (given or 0), -(-_FIRST_PIXELS // width) * width
    while sought:
        pixels = min(pixels, knobs["TOTAL"])
        every_clock = {"TO_SEND": pixels, "TOTAL": pixels + reach * lanes, "ENOUGH": 0, "STOP": 0}
        run = session.run({**knobs, **every_clock, **dict.fromkeys(harness.latencies.values(), 0)})
        if not run.finished:
            return {}, given is not None
        for name in list(sought):
            expected = _expected(session, name, pixels)
            best, clear = _best_lags(run.streams[name], expected, reach, lanes)
            if (len(best) == 1 and clear) or pixels == knobs["TOTAL"]:
                near = lags.get("pixel", 0)
                lags[name] = int(best[np.argmin(np.abs(best - near))])
                sure = clear if name == "pixel" else sure
                sought.remove(name)
        pixels *= _GROWTH
    return {harness.latencies[name]: lag for name, lag in lags.items()}, sure


def _expected(session: Session, name: str, pixels: int) -> Iterator[Array]:
    vectors = session.harness.vectors
    for block in vectors.blocks("expected" if name == "pixel" else vectors.outputs[name]):
        words = block.ravel()[:pixels]
        yield from (words[start : start + _BLOCK] for start in range(0, words.size, _BLOCK))
        if not (pixels := pixels - words.size):
            return


def _best_lags(dump: Dump, blocks: Iterator[Array], reach: int, lanes: int) -> tuple[Array, bool]:
    """The lags in clocks at which the dump is most like the words, and whether they stand out.

    A word that is equal scores 2 points, and one that is off by 1 scores 1.
    """
    lags, start = np.arange(reach + 1), 0
    scores = np.zeros(lags.size, np.int64)
    for words in blocks:
        values, unknown = dump.read(start, words.size + reach * lanes)
        values[unknown] = -(1 << 62)
        if (words == words[0]).all():  # a flat block is common, and quickly scored
            points = np.cumsum(np.append(0, _points(values, words[:1])))
            scores += points[lags * lanes + words.size] - points[lags * lanes]
        else:
            scores += [_points(values[at : at + words.size], words).sum() for at in lags * lanes]
        start += words.size
        alive = scores > scores.max() - _CLEAR_LEAD - start // 50
        lags, scores = lags[alive], scores[alive]
        if lags.size == 1:
            return lags, True
    best = scores.max()
    return lags[scores == best], bool(best == 2 * start or lags.size <= reach // 2)


def _points(values: Array, words: Array) -> Array:
    return np.asarray(np.maximum(2 - np.abs(values - words), 0))
