"""A scoreboard for the user's own cocotb tests.

with Scoreboard("vectors") as board:       # judges as the block ends
    for beat in board.inputs():
        ...                                # drive beat.pixel, beat.gain, beat.sof, ...
        board.observe(dut.q.value)         # for each pixel that comes out
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from fpnuc.vectors.dump import LIMIT, Recorder
from fpnuc.vectors.inputs import fixed_inputs, frame_inputs
from fpnuc.vectors.leniency import Leniency
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict, find_tap, judge

_BATCH = 1 << 16


class Scoreboard:
    def __init__(
        self, vectors: VectorSet | str | Path, *, tolerance: int = 0, ignore: Iterable[str] = ()
    ) -> None:
        self.vectors = vectors if isinstance(vectors, VectorSet) else VectorSet.load(vectors)
        self._leniency = Leniency.of(tolerance, ignore)
        self._streams = {"expected": _Observed()}

    @property
    def remaining(self) -> int:
        """How many pixels have yet to come."""
        vectors = self.vectors
        return max(
            vectors.frames * vectors.height * vectors.width - self._streams["expected"].count, 0
        )

    def inputs(self) -> Iterator[SimpleNamespace]:
        """For each pixel: its streams and tables by name, and sof, eol, eof, row and column."""
        fixed = fixed_inputs(self.vectors)
        for frame in frame_inputs(self.vectors):
            planes = frame | fixed
            for rows in zip(*planes.values(), strict=True):
                for words in zip(*(row.tolist() for row in rows), strict=True):
                    yield SimpleNamespace(**dict(zip(planes, words, strict=True)))

    def observe(self, value: Any, tap: str | None = None) -> None:
        """The next word of the output or of a tap: an int, or a signal's value with any X or Z."""
        name = "expected" if tap is None else find_tap(self.vectors, tap)
        word = _word(value, self.vectors.streams[name].format.signed)
        if name not in self._streams:
            self._streams[name] = _Observed()
        self._streams[name].add(word)

    def verdict(self) -> Verdict:
        streams = {name: seen.flushed().dump() for name, seen in self._streams.items()}
        return judge(self.vectors, streams.pop("expected"), streams, **asdict(self._leniency))

    def check(self) -> None:
        """Raise AssertionError, with the diagnosis, unless every pixel came and was right."""
        verdict = self.verdict()
        if not verdict.passed:
            raise AssertionError(verdict.text())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.check()


class _Observed:
    """One stream's words, of which only the latest are kept in memory."""

    def __init__(self) -> None:
        self.count, self._recorder = 0, Recorder()
        self._latest: list[int | None] = []

    def add(self, word: int | None) -> None:
        self._latest.append(word)
        self.count += 1
        if len(self._latest) == _BATCH:
            self.flushed()

    def flushed(self) -> Recorder:
        words, self._latest = self._latest, []
        self._recorder.add([word or 0 for word in words], [word is None for word in words])
        return self._recorder


def _word(value: Any, signed: bool) -> int | None:
    if isinstance(value, int | np.integer):
        word = int(value)
    elif not hasattr(value, "is_resolvable"):
        raise TypeError(f"observe takes an int or a signal's value, not {type(value).__name__}")
    elif (digits := str(value)).strip("01"):  # not int(value): cocotb can be set to resolve X
        return None
    else:
        word = int(digits, 2) - (int(digits[0]) << len(digits) if signed else 0)
    return max(min(word, LIMIT), -LIMIT)
