"""Holds a layout against the pixels. Flags are offered only once the pixels bear them out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, warn
from fpnuc.files.readers.raw.layout import Layout
from fpnuc.files.readers.raw.leftover import judge_leftover, suggest_sizes
from fpnuc.files.readers.raw.repeats import Repeats, is_frame, truer_width
from fpnuc.files.readers.raw.rows import MOST_TELEMETRY, Extra, Rows
from fpnuc.files.readers.raw.words import better_order, better_sign, better_word
from fpnuc.files.readers.sizes import Size
from fpnuc.files.readers.source import warn_swapped

MOST_SAMPLE_BYTES = 12 << 20  # two frames of the largest sensors


@dataclass(frozen=True)
class _Finding:
    cause: str
    layout: Layout  # with this finding and the earlier ones
    refuses: bool = True


def sample_bytes(layout: Layout, least: int = 4 << 20) -> int:
    """How much of a file the checks want to see: two frames with their extra rows, or more."""
    return min(max(9 * layout.stride // 4, least), MOST_SAMPLE_BYTES)


def check_layout(name: str, layout: Layout, data: Array, length: int | None) -> None:
    """Refuse or doubt a layout. `data` starts after the header; `length` is of all that follows."""
    findings = [] if layout.options.trust_layout else _findings(layout, data, length)
    if not findings:
        if length is not None and length % layout.stride:
            judge_leftover(name, layout, data, length)
        elif not layout.options.trust_layout:
            _doubt_size(name, layout, data, length)
        return
    best = findings[-1].layout
    causes = ", and ".join(finding.cause for finding in findings)
    if length is not None and length % best.stride and best.stride != layout.stride:
        sizes = suggest_sizes(best, data, length)
        advice = f"Even so, {length % best.stride:,} bytes are left over{sizes}"
        if _is_cut_off(best, data):
            advice = f"Read it with {layout.flags_for(best)}; its last frame is cut off"
    else:
        advice = f"Read it with {layout.flags_for(best)}"
    if any(finding.refuses for finding in findings):
        raise InputError(f"{name}: {causes}. {advice}. (--trust-layout reads it as given)")
    if best.options.byte_order != layout.options.byte_order and len(findings) == 1:
        warn_swapped(name, advice)
    else:
        warn(f"{name}: {causes}. {advice}")
    if length is not None and length % layout.stride:
        judge_leftover(name, layout, data, length)


def _findings(layout: Layout, data: Array, length: int | None) -> list[_Finding]:
    findings = []
    stated = bool(layout.options.dtype)  # the user's word is doubted, and not refused
    if found := better_word(layout, data, length):
        word = f"packed as {found.options.packing}" if found.packing else f"{found.dtype.name}"
        findings.append(_Finding(f"its pixels look {word}", found, not stated))
        layout = found
    pixels = layout.run(data)
    # A colour preview can look swapped, so rows are sought both before and after that.
    if rows := _extra_rows(layout, pixels, length):
        findings.append(rows)
        layout = rows.layout
    if found := better_order(layout, _middle(layout, pixels)):
        findings.append(_Finding("its bytes look swapped", found, refuses=False))
        layout, pixels = found, pixels.byteswap()
        if not rows and (rows := _extra_rows(layout, pixels, length)):
            findings.append(rows)
            layout = rows.layout
    if found := better_sign(layout, _pictures(layout, pixels)):
        cause = "unsigned" if layout.dtype.kind == "i" else "signed, and need a bias"
        findings.append(_Finding(f"its counts look {cause}", found, not stated))
    return findings


def _pictures(layout: Layout, pixels: Array, most: int = 1 << 20) -> Array:
    """The first pictures, without their telemetry, as far as `most` pixels need."""
    first = layout.options.telemetry_top * layout.size.width
    starts = range(first, first + max(1, min(most, len(pixels))), layout.size.pixels)[:64]
    return np.concatenate([pixels[at : at + layout.picture.pixels] for at in starts])


def _middle(layout: Layout, pixels: Array) -> Array:
    """The first picture's rows, less those at its ends, which may be telemetry."""
    picture, margin = _pictures(layout, pixels, 1), layout.picture.height // 8 * layout.size.width
    return picture[margin : len(picture) - margin]


def _extra_rows(layout: Layout, pixels: Array, length: int | None) -> _Finding | None:
    options, picture = layout.options, layout.picture
    if options.frame_header or options.frame_footer:
        return None
    if bits := _wrapping_bits(layout, pixels):
        pixels = (pixels.astype(np.int32) + (1 << bits - 1)) % (1 << bits)
    rows = Rows(pixels, picture)
    row_bytes = layout.bytes_for(8 * picture.width)  # times 8: a packed row may end inside a byte
    total = None if length is None or 8 * length % row_bytes else 8 * length // row_bytes
    if extra := rows.find_extra(picture.height, total):
        found = layout.but(telemetry_top=extra.top, telemetry_bottom=extra.bottom)
        refuses = found.size != layout.size and _is_telling(extra, pixels)
        return None if found == layout else _Finding(_describe(extra), found, refuses)
    if not options.telemetry_rows and (split := rows.split(picture)):
        size, extra = split
        found = layout.but(
            size=(size.width, size.height), telemetry_top=extra.top, telemetry_bottom=extra.bottom
        )
        return _Finding(_describe(extra), found, refuses=False)
    return None


def _wrapping_bits(layout: Layout, pixels: Array) -> int | None:
    """The width at which signed counts wrap, which would hide how close the rows are."""
    if layout.dtype.kind != "u":
        return None
    found = layout if layout.options.signed else better_sign(layout, _middle(layout, pixels))
    if found is None:
        return None
    word = found.packing.bits if found.packing else 8 * found.dtype.itemsize
    return min(16, (found.options.signed and found.options.bits) or word)


def _is_telling(extra: Extra, pixels: Array) -> bool:
    """A preview without chroma could be a dark frame between bright ones."""
    return not extra.is_preview or bool(np.mean(pixels < 256) < 0.25)


def _describe(extra: Extra) -> str:
    count = extra.top + extra.bottom
    if extra.is_preview:
        return f"each frame is stacked with a preview, in {count} extra rows"
    return f"each frame has {count} extra row{'s' * (count > 1)}, as of telemetry"


def _is_cut_off(layout: Layout, data: Array) -> bool:
    """Whether frames start where this layout has them, though the length does not divide."""
    pixels, size = layout.run(data), layout.size
    starts_clean = pixels[: size.width].astype(float), pixels[size.width : 2 * size.width]
    usual = np.abs(np.diff(_middle(layout, pixels).astype(float))).mean()
    no_header = (
        layout.options.telemetry_top or np.abs(np.subtract(*starts_clean)).max() < 12 * usual
    )
    return bool(no_header) and is_frame(Repeats(pixels), size.pixels, size.width)


def _doubt_size(name: str, layout: Layout, data: Array, length: int | None) -> None:
    """Warn of a size that divides the file, where the rows or the frames repeat at another."""
    pixels, size = layout.run(data), layout.size
    repeats = Repeats(pixels)
    if width := truer_width(size, repeats):
        warn(f"{name}: its rows line up at a width of {width}, not {size.width}; check --size")
        return
    if length is None or length == layout.stride or layout.stride != layout.pixel_bytes:
        return
    rows = length // layout.stride * size.height
    if is_frame(repeats, size.pixels, size.width) or Rows(pixels, size).has_seams(size.height):
        return
    for height in range(max(8, size.height // 2 + 1), 2 * size.height + 1):
        period = height * size.width
        if rows % height == 0 and repeats(period) > 0.3 and is_frame(repeats, period, size.width):
            more, found = height - size.height, layout.picture.height + height - size.height
            advice = "Check --size and --packing"
            if Size(size.width, found).rank > layout.picture.rank:
                advice = f"Read it with --size {size.width}x{found}"
            elif 0 < more <= MOST_TELEMETRY:
                advice = "See --size, --telemetry-top and --telemetry-bottom"
            detail = f"{more} extra rows" if more > 0 else f"{-more} rows fewer"
            warn(f"{name}: its frames repeat every {height} rows, so each has {detail}. {advice}")
            return
