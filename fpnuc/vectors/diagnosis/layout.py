"""Right values in the wrong form or place: byte order, transposition, shifts, lost pixels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.dump import Dump, Piece

_SAMPLES = 4096
_EXCERPT = 1 << 18  # words, but at least three frames
_LEAST_GAIN = 0.02  # in likeness; less is chance

Move = Callable[[Array], Array]


@dataclass(frozen=True)
class Repair:
    """A guess: the set's pixel i is `decode` of the dump's word `source(i)`, if there is one."""

    cause: Cause
    source: Move = np.asarray
    decode: Move = np.asarray
    lag: int = 0
    whole: bool = False  # it accounts for the dump's length too
    packed: bool = False  # the odd pixels are in the words' high halves

    @property
    def moves(self) -> bool:
        return self.source is not np.asarray

    def at(self, dump: Dump, pixels: Array) -> Piece:
        """The repaired values of these pixels, and which of them are unknown."""
        values, unknown = dump.take(self.source(pixels))
        return self.decode(values >> 16 * (pixels & self.packed)), unknown

    def made(self, seen: Comparison) -> Comparison:
        """The whole dump once more, with this undone."""
        dump = Dump(seen.size, lambda start, stop: self.at(seen.dump, np.arange(start, stop)))
        return Comparison.of(seen.name, seen.format, seen.expected, dump, 0, seen.ignored)


class Excerpt:
    """A few frames of the set from pixel `near` on, and the dump's words in their place."""

    def __init__(self, seen: Comparison, near: int) -> None:
        frames = max(_EXCERPT // seen.pixels, 3)
        first = max(min(near // seen.pixels, seen.shape[0] - frames), 0)
        self.seen, self.start = seen, first * seen.pixels
        self.expected = seen.expected[first : first + frames].ravel()
        self.stop = self.start + self.expected.size
        self.values = seen.dump.read(self.start, 2 * self.expected.size)[0]

    def best(self, guesses: list[Repair], places: Array) -> Repair | None:
        """The guess that brings these pixels nearest to the set's, if any stands out."""
        seen, expected = self.seen, self.expected[places - self.start]

        def likeness(repair: Repair) -> float:
            values, unknown = repair.at(seen.dump, places)
            error = np.abs(values - expected)[~unknown]
            if 4 * error.size < places.size * seen.compared / seen.size or error.size < 4:
                return 0.0
            if expected[~unknown].min() == expected[~unknown].max():
                return 0.0
            return float(np.mean(error == 0) + np.mean(error <= 1)) / 2

        scores = [likeness(guess) for guess in guesses]
        before, best = likeness(Repair(Cause("", ""))), max(scores, default=0.0)
        if before < best == 1 or best >= max(0.6, before + max(_LEAST_GAIN, (1 - before) / 2)):
            return self._confined(guesses[scores.index(best)])
        return None

    def _confined(self, repair: Repair) -> Repair:
        """A shift may start anew in each frame or line, and lose the pixels that it pushes out."""
        pixels, lag = np.arange(self.start, self.stop), repair.lag
        values, unknown = repair.at(self.seen.dump, pixels)
        wrong = pixels[~unknown & (values != self.expected)]
        for unit, span in (("frame", self.seen.pixels), ("line", self.seen.shape[2])):
            if wrong.size and 0 < abs(lag) < span and (_within(span, lag)(wrong) < 0).all():
                cause = Cause("shift", f"{repair.cause.text}, within each {unit}")
                return replace(repair, cause=cause, source=_within(span, lag))
        return repair


def find_repair(seen: Comparison) -> tuple[Repair, Comparison] | None:
    """The guess that brings the dump nearest to the set, and what then remains.

    It need not make them equal, since the port may round differently too.
    """
    head = Excerpt(seen, 0)
    sample = np.arange(head.stop)
    if sample.size > _SAMPLES:
        sample = np.sort(np.random.default_rng(0).integers(0, head.stop, _SAMPLES))
    found = [head.best([*_encodings(head), *_orders(seen), *_shifts(head)], sample)]
    # A slip late in a long stream spoils few pixels, so it is judged on the rest alone.
    rest = Excerpt(seen, seen.first_index) if seen.first_index >= seen.pixels else head
    tail = np.arange(seen.first_index, rest.stop, (rest.stop - seen.first_index) // _SAMPLES + 1)
    found.append(rest.best(list(_slips(rest)), tail))
    tried = [(repair, repair.made(seen)) for repair in found if repair]
    better = [pair for pair in tried if pair[1].differing < seen.mismatches]
    return min(better, key=lambda pair: pair[1].differing, default=None)


def _encodings(excerpt: Excerpt) -> Iterator[Repair]:
    seen, values = excerpt.seen, excerpt.values
    bits, mask, raw = seen.format.bits, seen.format.mask, seen.dump.raw_bytes
    other = "little" if "big" in seen.dump.form else "big"
    advice = f"; give --byte-order {other}" if raw else ""
    swapped = Cause("byte_order", f"byte order: the bytes of each word are swapped{advice}")
    for word in (np.uint16, np.uint32):
        if values.max() <= np.iinfo(word).max:
            yield Repair(swapped, decode=_swapping(word))
    for word_bits in (bits, 16):
        if -(1 << word_bits - 1) <= values.min() < 0:
            text = f"signedness: the unsigned pixel is printed as a signed {word_bits}-bit number"
            yield Repair(Cause("signedness", text), decode=_masking((1 << word_bits) - 1))
    if seen.too_wide:
        text = f"wide words: the low {bits} bits are right, and bits above them are set"
        yield Repair(Cause("width", text), decode=_masking(mask))
    for shift in (*range(1, 9), 16):
        text = f"alignment: each value sits {plural(shift, 'bit')} too high in its word"
        yield Repair(Cause("alignment", text), decode=_lowering(shift))
    text = "bit order: the bits of each word are reversed"
    yield Repair(
        Cause("bit_order", text),
        decode=lambda v: np.sum([(v >> b & 1) << (bits - 1 - b) for b in range(bits)], axis=0),
    )


def _swapping(word: type[np.unsignedinteger]) -> Move:
    return lambda values: values.astype(word).byteswap().astype(np.int64)


def _masking(mask: int) -> Move:
    return lambda values: values & mask


def _lowering(shift: int) -> Move:
    return lambda values: values >> shift


def _orders(seen: Comparison) -> Iterator[Repair]:
    frames, height, width = shape = seen.shape

    def order(kind: str, text: str, place: Callable[[Array, Array, Array], Array]) -> Repair:
        return Repair(Cause(kind, text), lambda i: place(*np.unravel_index(i, shape)))

    yield order(
        "transposition",
        "transposition: each frame is written column by column",
        lambda f, r, c: (f * width + c) * height + r,
    )
    yield order(
        "transposition",
        "transposition: the order is (rows, columns, frames), with frames last",
        lambda f, r, c: (r * width + c) * frames + f,
    )
    yield order(
        "transposition",
        "transposition: the order is (columns, rows, frames), the reverse of the set's",
        lambda f, r, c: (c * height + r) * frames + f,
    )
    yield order(
        "mirror",
        "mirror: each frame is upside down",
        lambda f, r, c: (f * height + height - 1 - r) * width + c,
    )
    yield order(
        "mirror",
        "mirror: each line runs from right to left",
        lambda f, r, c: (f * height + r) * width + width - 1 - c,
    )
    text = "pair order: the two pixels of each 32-bit word have changed places"
    yield Repair(Cause("byte_order", text), lambda i: i ^ 1)
    if seen.too_wide and 2 * len(seen.dump) == seen.size:
        packed = Cause("width", "packing: each word holds two pixels; write one a word")
        yield Repair(packed, lambda i: i // 2, _masking(0xFFFF), whole=True, packed=True)
    if seen.extra >= seen.size - 1:
        text = "repeats: each pixel is written twice"
        yield Repair(Cause("repeat", text), lambda i: 2 * i, whole=True)


def _lags(excerpt: Excerpt, start: int) -> list[int]:
    """Likely lags: near whole lines and frames, and wherever a run of the set turns up."""
    seen, expected, values = excerpt.seen, excerpt.expected, excerpt.values
    start -= excerpt.start
    _, height, width = seen.shape
    lags = {*range(-64, 65), seen.extra - seen.missing}
    steps = product(range(-2, 3), range(-3, 4), range(-4, 5))
    lags |= {(frames * height + lines) * width + pixels for frames, lines, pixels in steps}
    for anchor in np.linspace(start, max(expected.size - 4, start), 6).astype(int):
        run = expected[anchor : anchor + 4]
        places = np.arange(max(values.size - run.size + 1, 0))
        for step, value in enumerate(run):
            places = places[values[places + step] == value]
        lags |= {int(place - anchor) for place in places[:4]}
    return sorted(lags - {0}, key=abs)


def _distance(seen: Comparison, lag: int) -> str:
    _, height, width = seen.shape
    frames, rest = divmod(abs(lag), height * width)
    parts = zip((frames, *divmod(rest, width)), ("frame", "line", "pixel"), strict=True)
    return " and ".join(plural(count, unit) for count, unit in parts if count)


def _lagging(start: int, lag: int) -> Move:
    """From `start` on, the dump has `lag` words more."""
    return lambda i: np.where(i < start, i, np.where(i + lag < start, -1, i + lag))


def _within(span: int, lag: int) -> Move:
    return lambda i: np.where((i + lag) // span == i // span, i + lag, -1)


def _shifts(excerpt: Excerpt) -> Iterator[Repair]:
    seen = excerpt.seen
    for lag in _lags(excerpt, 0):
        text = f"shift: the output comes {_distance(seen, lag)} {'late' if lag > 0 else 'early'}"
        whole = lag == seen.extra - seen.missing
        yield Repair(Cause("shift", text), _lagging(0, lag), lag=lag, whole=whole)


def _slips(excerpt: Excerpt) -> Iterator[Repair]:
    seen, start = excerpt.seen, excerpt.seen.first_index
    for lag in _lags(excerpt, start) if 0 < start < seen.compared else ():
        text = (
            f"slip: {_distance(seen, lag)} {'too many' if lag > 0 else 'lost'} at "
            f"{seen.where(start)}, which shifts all that follows"
        )
        whole = lag == seen.extra - seen.missing
        yield Repair(Cause("slip", text), _lagging(start, lag), whole=whole)
