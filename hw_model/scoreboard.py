"""A scoreboard for the user's own cocotb tests.

with Scoreboard("vectors") as board:       # judges as the block ends
    for beat in board.inputs():
        ...                                # drive beat.pixel, beat.gain, beat.sof, ...
        board.observe(dut.q.value)         # for each pixel that comes out
"""

from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from fpnuc.vectors.dump import Dump
from fpnuc.vectors.dump_words import LIMIT
from fpnuc.vectors.inputs import input_streams
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict, check_tap, judge


class Scoreboard:
    def __init__(self, vectors: VectorSet | str | Path) -> None:
        self.vectors = vectors if isinstance(vectors, VectorSet) else VectorSet.load(vectors)
        self._words: dict[str, list[int | None]] = {"expected": []}

    @property
    def remaining(self) -> int:
        """How many pixels have yet to come."""
        vectors = self.vectors
        return max(
            vectors.frames * vectors.height * vectors.width - len(self._words["expected"]), 0
        )

    def inputs(self) -> Iterator[SimpleNamespace]:
        """For each pixel: pixel, sof, eol, eof, row, column; of a table gain, offset, bad, good."""
        streams = input_streams(self.vectors)
        for frame in range(self.vectors.frames):
            planes = [words[frame % len(words)].ravel().tolist() for words in streams.values()]
            for words in zip(*planes, strict=True):
                yield SimpleNamespace(**dict(zip(streams, words, strict=True)))

    def observe(self, value: Any, tap: str | None = None) -> None:
        """The next word of the output or of a tap: an int, or a signal's value with any X or Z."""
        if tap is not None and tap not in self._words:
            check_tap(self.vectors, tap)
        name = tap or "expected"
        word = _word(value, self.vectors.streams[name].format.signed)
        self._words.setdefault(name, []).append(word)

    def verdict(self) -> Verdict:
        streams = {
            name: Dump.of([word or 0 for word in words], [word is None for word in words])
            for name, words in self._words.items()
        }
        return judge(self.vectors, streams.pop("expected"), streams)

    def check(self) -> None:
        """Raise AssertionError, with the diagnosis, unless every pixel came and was right."""
        verdict = self.verdict()
        if not verdict.equal:
            raise AssertionError(verdict.text())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.check()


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
