"""Bytes left over after the last whole frame: a cut, or a wrong layout."""

from __future__ import annotations

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.readers.raw.layout import Layout
from fpnuc.files.readers.raw.repeats import Repeats, divisors, fitting_sizes, is_frame, truer_width
from fpnuc.files.readers.raw.rows import MOST_TELEMETRY
from fpnuc.files.readers.sizes import Size
from fpnuc.files.readers.source import warn_cut_off

_EDGE = 4  # words looked at on each side of a picture's end


def suggest_sizes(layout: Layout, data: Array, length: int) -> str:
    """The end of a message: sizes that divide the file."""
    options = layout.options
    words, rest = divmod(4 * length, layout.bytes_for(4))
    if rest or options.frame_header or options.frame_footer:
        return ""
    near = layout.size if options.size else None
    sizes = [
        f"{size.width}x{size.height - options.telemetry_rows} ({words // size.pixels} frames)"
        for size in fitting_sizes(words, Repeats(layout.pixels(data)), near)[:4]
        if size.height > options.telemetry_rows
    ]
    listing = ", ".join(sizes).replace("(1 frames)", "(1 frame)")
    return f". Sizes that fit: {listing}" if sizes else ""


def judge_leftover(name: str, layout: Layout, data: Array, length: int) -> None:
    """Warn if the last frame is cut off; refuse if the layout is more likely to be wrong."""
    options = layout.options
    frames, rest = divmod(length, layout.stride)
    sizes = suggest_sizes(layout, data, length)
    if frames == 0:
        raise InputError(
            f"{name}: {length:,} bytes is less than one frame of --size {layout.picture} "
            f"({layout.stride:,} bytes){sizes}"
        )
    trusted = options.allow_partial or options.trust_layout
    if not trusted and (doubt := _other_layout(layout, data, length)) is not None:
        raise InputError(
            f"{name}: {length:,} bytes does not fit --size {layout.picture}: {rest:,} bytes are "
            f"left over{doubt}{sizes}. If the last frame is just cut off, give --allow-partial"
        )
    warn_cut_off(name, frames, f"; {rest:,} bytes are left over. If not, check the layout{sizes}")


def _other_layout(layout: Layout, data: Array, length: int) -> str | None:
    """None if a cut explains the leftover best. Else a hint, if there is one, at what does."""
    if layout.packing:
        size, repeats = layout.size, Repeats(layout.run(data))
        return None if is_frame(repeats, size.pixels, size.width) else ""
    words = layout.pixels(data[layout.options.frame_header :])
    size, word, repeats = layout.size, layout.dtype.itemsize, Repeats(words)
    stride = layout.stride // word
    total = 0 if length % word else length // word
    here = repeats(stride)
    periods = [p for p in divisors(total, len(words)) if p > stride // 5] if total else []
    best = max(map(repeats, periods), default=0.0)
    if best > 1.1 * here + 0.05:
        period = next(p for p in periods if repeats(p) >= 0.95 * best)
        if period > stride // 2 or not here:
            return _explain_period(layout, data, (period - stride) * word, repeats)
    if truer_width(size, repeats):
        return ""
    if (header := _explain_header(layout, data, length)) is not None:
        return header
    shorter = (p for p in periods if size.width < p < stride and stride % p == 0)
    if any(is_frame(repeats, period, size.width) for period in shorter):
        return ""
    if not total or is_frame(repeats, stride, size.width):
        return None
    rivals = (rival for rival in fitting_sizes(total, repeats) if _is_rival(rival, size, repeats))
    return "" if any(rivals) else None


def _is_rival(rival: Size, given: Size, repeats: Repeats) -> bool:
    """Whether a size that fits is as ordinary as the given one, and suits the pixels as well."""
    reach = 4.5 if rival.rank == 2 else 2
    return (
        rival.rank >= max(1, given.rank)
        and 1 / reach < rival.pixels / given.pixels < reach
        and repeats(rival.width) >= 0.95 * repeats(given.width)
    )


def _explain_header(layout: Layout, data: Array, length: int) -> str | None:
    rest, options = length % layout.stride, layout.options
    frame = rest + options.frame_header
    lead, body = layout.pixels(data[:rest]), layout.pixels(data[frame : frame + layout.pixel_bytes])
    if not len(body) or not len(lead):
        return None
    plain = layout.stride == layout.pixel_bytes and not options.telemetry_rows
    if plain and _is_picture(layout, data, rest, before=True):
        hint = f". Try --header {options.header + rest}"
        return f", and as many at the start look like a header{hint}"
    if _foreign(lead[:64], body).mean() > 0.5:
        return ", and it seems to start with a header: see --header"
    return None


def _explain_period(layout: Layout, data: Array, extra: int, repeats: Repeats) -> str:
    """Frames repeat `extra` bytes further apart than the layout says."""
    size, options = layout.size, layout.options
    rows, odd_bytes = divmod(extra, layout.bytes_for(size.width))
    if extra < 0 or rows > MOST_TELEMETRY or truer_width(size, repeats):
        return ""
    if not odd_bytes:
        return (
            f". Each frame has {rows} extra row{'s' * (rows > 1)}: see --size, --telemetry-top "
            "and --telemetry-bottom"
        )
    if extra % size.height == 0 and not repeats(size.width):
        return ""
    hint = "see --frame-header and --frame-footer"
    if layout.stride == layout.pixel_bytes and not options.telemetry_rows:
        if _is_picture(layout, data, extra, before=True):
            hint = f"try --frame-header {extra}"
        elif _is_picture(layout, data, 0, before=False):
            hint = f"try --frame-footer {extra}"
    return f". Each frame has {extra} more bytes: {hint}"


def _is_picture(layout: Layout, data: Array, start: int, before: bool) -> bool:
    """Whether a picture starts here, with something else just before it, or else just after."""
    end, word = start + layout.pixel_bytes, layout.dtype.itemsize
    picture, width = layout.pixels(data[start:end]), layout.size.width
    beside = layout.pixels(data[start % word : start] if before else data[end : end + word])
    if len(picture) < layout.size.pixels or not len(beside) or layout.size.height < 2:
        return False
    first, last = picture[: 2 * width], picture[-2 * width :]
    for edge, rows in ((first[:_EDGE], first), (last[-_EDGE:], last)):
        if not edge.any() or _foreign(edge, rows).any() or _foreign(edge, picture).any():
            return False
    return bool(_foreign(beside[-2:], first if before else last).all())


def _foreign(words: Array, picture: Array) -> Array:
    """Which words are well outside the picture's usual range."""
    with np.errstate(all="ignore"):
        low, high = np.quantile(picture.astype(np.float64), [0.05, 0.95])
        near = np.abs(words - (low + high) / 2) <= 2 * (high - low)
    return np.asarray(~near | (words == 0) & (low > 0))
