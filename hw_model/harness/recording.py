"""A hex file that a harness wrote, as a dump that is read a part at a time."""

from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.dump import LIMIT, Dump, Piece
from fpnuc.vectors.hexfile import hex_lines
from hw_model.harness.bench import Recorded

_IS_DIGIT = np.zeros(256, bool)
_IS_DIGIT[list(b"0123456789abcdefABCDEF")] = True
_WORD_DIGITS = 15  # that int64 holds, whatever the sign


def read_recording(folder: Path, recorded: Recorded, owner: object = None) -> Dump:
    """The dump keeps `owner`, and with that its folder, alive."""
    path, digits = folder / recorded.name, (recorded.bits + 3) // 4
    if not path.is_file():
        return Dump.of([])
    with path.open("rb") as file:
        step = max(len(file.readline()), digits + 1)  # Windows ends a line with two bytes

    def fetch(start: int, stop: int, _: object = owner) -> Piece:
        with path.open("rb") as file:
            file.seek(start * step)
            data = file.read((stop - start) * step)
        if digits <= _WORD_DIGITS and (words := hex_lines(data, digits)) is not None:
            return _signed(words, recorded), np.zeros(words.size, bool)
        return _with_unknowns(np.frombuffer(data, np.uint8).reshape(-1, step)[:, :digits], recorded)

    return Dump(path.stat().st_size // step, fetch)


def _signed(words: Array, recorded: Recorded) -> Array:
    spare = 64 - recorded.bits
    return words.astype(np.int64) << spare >> spare if recorded.signed else words


def _with_unknowns(lines: Array, recorded: Recorded) -> Piece:
    unknown = np.asarray(~_IS_DIGIT[lines].all(axis=1))
    text = np.full((len(lines), lines.shape[1] + 1), ord("\n"), np.uint8)
    text[:, :-1] = np.where(unknown[:, None], ord("0"), lines)
    if lines.shape[1] <= _WORD_DIGITS:
        words = hex_lines(text.tobytes(), lines.shape[1])
        assert words is not None
        return _signed(words, recorded), unknown
    sign = recorded.signed << recorded.bits - 1
    wide = ((int(line, 16) ^ sign) - sign for line in text.tobytes().split())
    return np.array([max(min(word, LIMIT), -LIMIT) for word in wide], np.int64), unknown
