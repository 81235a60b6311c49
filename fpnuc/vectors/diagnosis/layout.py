"""Right values in the wrong form or place: byte order, transposition, shifts, lost pixels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.dump import Dump

_SAMPLES = 4096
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

    def at(self, dump: Dump, pixels: Array) -> tuple[Array, Array]:
        """The repaired values of these pixels, and which of them are known."""
        places = self.source(pixels)
        inside = (places >= 0) & (places < len(dump))
        places = np.where(inside, places, 0)
        values = dump.values[places] >> 16 * (pixels & self.packed)
        return self.decode(values), inside & ~dump.unknown[places]


def find_repair(seen: Comparison) -> tuple[Repair, Array, Array] | None:
    """The guess that brings the dump nearest to the set, with its values and where they are known.

    It need not make them equal, since the port may round differently too.
    """
    size, expected = seen.expected.size, seen.expected.ravel()
    pixels = np.arange(size)
    sample = pixels if size <= _SAMPLES else np.random.default_rng(0).integers(0, size, _SAMPLES)

    def likeness(repair: Repair, places: Array) -> float:
        values, known = repair.at(seen.dump, places)
        error = np.abs(values - expected[places])[known]
        if 4 * error.size < places.size * seen.compared / size or error.size < 4:
            return 0.0
        return float(np.mean(error == 0) + np.mean(error <= 1)) / 2

    # A slip late in a long stream spoils few pixels, so it is judged on the rest alone.
    tail = pixels[seen.first_index :]
    tail = tail[:: len(tail) // _SAMPLES + 1]
    untouched = Repair(Cause("", ""))
    guesses = [*_encodings(seen), *_orders(seen), *_shifts(seen)]
    found = []
    for places, choices in ((sample, guesses), (tail, list(_slips(seen)))):
        scores = [likeness(guess, places) for guess in choices]
        before, best = likeness(untouched, places), max(scores, default=0.0)
        exact = best == 1 and before < 1
        if exact or best >= max(0.6, before + max(_LEAST_GAIN, (1 - before) / 2)):
            repair = choices[scores.index(best)]
            values, known = repair.at(seen.dump, pixels)
            if np.unique(expected[known][:: size // _SAMPLES + 1]).size > 1:
                repair, known = _confined(repair, seen, known & (values != expected), known)
                found.append(
                    (np.count_nonzero(known & (values != expected)), repair, values, known)
                )
    if not found:
        return None
    _, repair, values, known = min(found, key=lambda entry: entry[0])
    return repair, values.reshape(seen.expected.shape), known.reshape(seen.expected.shape)


def _encodings(seen: Comparison) -> Iterator[Repair]:
    bits, mask, raw = seen.format.bits, seen.format.mask, seen.dump.raw_bytes
    values = seen.dump.values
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
    frames, height, width = shape = seen.expected.shape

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
    if seen.too_wide and 2 * len(seen.dump) == seen.expected.size:
        packed = Cause("width", "packing: each word holds two pixels; write one a word")
        yield Repair(packed, lambda i: i // 2, _masking(0xFFFF), whole=True, packed=True)
    if seen.extra >= seen.expected.size - 1:
        text = "repeats: each pixel is written twice"
        yield Repair(Cause("repeat", text), lambda i: 2 * i, whole=True)


def _lags(seen: Comparison, start: int) -> list[int]:
    """Likely lags: near whole lines and frames, and wherever a run of the set turns up."""
    _, height, width = seen.expected.shape
    lags = {*range(-64, 65), seen.extra - seen.missing}
    steps = product(range(-2, 3), range(-3, 4), range(-4, 5))
    lags |= {(frames * height + lines) * width + pixels for frames, lines, pixels in steps}
    expected, values = seen.expected.ravel(), seen.dump.values
    for anchor in np.linspace(start, max(expected.size - 4, start), 6).astype(int):
        run = expected[anchor : anchor + 4]
        places = np.arange(max(values.size - run.size + 1, 0))
        for step, value in enumerate(run):
            places = places[values[places + step] == value]
        lags |= {int(place - anchor) for place in places[:4]}
    return sorted(lags - {0}, key=abs)


def _distance(seen: Comparison, lag: int) -> str:
    _, height, width = seen.expected.shape
    frames, rest = divmod(abs(lag), height * width)
    parts = zip((frames, *divmod(rest, width)), ("frame", "line", "pixel"), strict=True)
    return " and ".join(plural(count, unit) for count, unit in parts if count)


def _lagging(start: int, lag: int) -> Move:
    """From `start` on, the dump has `lag` words more."""
    return lambda i: np.where(i < start, i, np.where(i + lag < start, -1, i + lag))


def _shifts(seen: Comparison) -> Iterator[Repair]:
    for lag in _lags(seen, 0):
        text = f"shift: the output comes {_distance(seen, lag)} {'late' if lag > 0 else 'early'}"
        whole = lag == seen.extra - seen.missing
        yield Repair(Cause("shift", text), _lagging(0, lag), lag=lag, whole=whole)


def _slips(seen: Comparison) -> Iterator[Repair]:
    start = seen.first_index
    for lag in _lags(seen, start) if 0 < start < seen.compared else ():
        text = (
            f"slip: {_distance(seen, lag)} {'too many' if lag > 0 else 'lost'} at "
            f"{seen.where(start)}, which shifts all that follows"
        )
        whole = lag == seen.extra - seen.missing
        yield Repair(Cause("slip", text), _lagging(start, lag), whole=whole)


def _confined(repair: Repair, seen: Comparison, wrong: Array, known: Array) -> tuple[Repair, Array]:
    """A shift may start anew in each frame or line, and lose the pixels that it pushes out."""
    if repair.lag and wrong.any():
        _, height, width = seen.expected.shape
        pixels = np.arange(known.size)
        for unit, span in (("frame", height * width), ("line", width)):
            kept = (pixels + repair.lag) // span == pixels // span
            if abs(repair.lag) < span and not (wrong & kept).any():
                cause = Cause("shift", f"{repair.cause.text}, within each {unit}")
                return replace(repair, cause=cause), known & kept
    return repair, known
