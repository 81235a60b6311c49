"""Words that `@ADDRESS` puts in their places, as $readmemh does."""

import re
from array import array
from dataclasses import replace

import numpy as np

from fpnuc.errors import InputError
from fpnuc.vectors.dump import Dump, Piece


class Addresses:
    """The runs of words in a file. Runs that follow each other are kept as one."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._addresses, self._starts = array("Q", [0]), array("q", [0])
        self._joined = False

    def taken(self, words: list[str], before: int) -> list[str]:
        """The words that are no addresses. `before` words came earlier in the file."""
        kept: list[str] = []
        for word in words:
            if not word.startswith("@"):
                kept.append(word)
            elif re.fullmatch(r"@(0[xX])?[0-9a-fA-F]{1,16}", word):
                self._begin(int(word[1:], 16), before + len(kept))
            else:
                raise InputError(f"{self._name}: '{word[:40]}' is not an address")
        return kept

    def _begin(self, address: int, start: int) -> None:
        if start == self._starts[-1]:
            self._addresses[-1] = address
        elif address - self._addresses[-1] == start - self._starts[-1]:
            self._joined = True
        else:
            self._addresses.append(address)
            self._starts.append(start)

    def placed(self, words: Dump, count: int) -> Dump:
        """Counted from the lowest address. Those skipped are unknown, and at most `count`."""
        starts = np.array(self._starts)
        lengths = np.diff(starts, append=len(words))
        if np.count_nonzero(lengths) < 2:
            return words
        addresses = np.array(self._addresses)
        order = np.flatnonzero(lengths)[np.argsort(addresses[lengths > 0], kind="stable")]
        addresses, starts, lengths = addresses[order], starts[order], lengths[order]
        steps = np.minimum(np.diff(addresses), 8 * (count + len(words))).astype(np.int64)
        # Tools that count bytes step by the word's size. A few such steps could be gaps instead.
        sizes = (2, 4) if steps.size > 2 and len(words) == count and not self._joined else ()
        steps //= next((size for size in sizes if (steps == size * lengths[:-1]).all()), 1)
        gaps = steps - lengths[:-1]
        for wrong, cause in (
            (gaps < 0, "is written twice"),
            (np.cumsum(gaps) > count, "is far past the words before it"),
        ):
            if wrong.any():
                raise InputError(f"{self._name}: address @{addresses[1:][wrong][0]:x} {cause}")
        places = np.concatenate([[0], np.cumsum(steps)])

        def fetch(start: int, stop: int) -> Piece:
            wanted = np.arange(start, stop)
            run = np.searchsorted(places, wanted, "right") - 1
            offset = wanted - places[run]
            return words.take(np.where(offset < lengths[run], starts[run] + offset, -1))

        return replace(words, size=int(places[-1] + lengths[-1]), fetch=fetch)
