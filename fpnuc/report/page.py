"""One self-contained HTML page: text, tables, maps and line plots.

Every string passed in is text and is escaped here. The page has no scripts and loads nothing.

    page = Page("clip.npy, corrected")
    page.table(["stage", "saturations"], [["gain", 0]])
    page.figures(image_map(frame, "before"), line_plot({"RMS": (x, y)}, "error", "frame", "counts"))
    page.write("report.html")
"""

from __future__ import annotations

import base64
import html
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from fpnuc.files.atomic import atomic_write

Palette = Literal["grey", "diverging", "heat"]

_PALETTES: dict[str, tuple[tuple[int, int, int], ...]] = {
    "grey": ((0, 0, 0), (255, 255, 255)),
    "diverging": ((24, 78, 160), (130, 180, 222), (247, 247, 247), (240, 156, 120), (170, 24, 40)),
    "heat": ((0, 0, 8), (88, 18, 110), (190, 56, 82), (248, 142, 12), (252, 252, 168)),
}
_LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")
_MAP_SIDE = 1280
_MASK_SIDE = 480  # about the width on screen, so the browser drops no marked pixel
_STYLE = """
body{font:15px/1.45 system-ui,sans-serif;color:#1c2128;background:#fff;max-width:1120px;
 margin:0 auto;padding:16px 24px 48px}
h1{font-size:24px}h1,p,td,th,figcaption{overflow-wrap:anywhere}
h2{font-size:18px;margin:30px 0 10px;padding-bottom:4px;border-bottom:1px solid #d0d7de}
table{border-collapse:collapse;margin:10px 0;font-variant-numeric:tabular-nums}
th,td{padding:3px 22px 3px 0;text-align:left;vertical-align:top;border-bottom:1px solid #eaeef2}
.number{text-align:right;white-space:nowrap}.facts th{font-weight:400;color:#57606a}
.verdict{padding:10px 14px;border-left:5px solid;font-weight:600}
.good{border-color:#1a7f37;background:#e9f7ed}.bad{border-color:#cf222e;background:#fdeeee}
.figures{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(330px,100%),1fr));gap:18px}
figure{margin:6px 0;max-width:640px}figcaption{font-size:14px;font-weight:600;margin-bottom:4px}
figure img{display:block;width:100%;max-height:560px;outline:1px solid #d0d7de}
img.coarse{image-rendering:pixelated}.scale{height:9px;margin-top:6px;outline:1px solid #d0d7de}
.labels{display:flex;justify-content:space-between;font-size:12px;color:#57606a}
.legend{font-size:13px}.legend span{margin-right:14px}
.legend i{display:inline-block;width:16px;height:3px;margin-right:5px;vertical-align:middle}
svg{width:100%}svg text{font-size:12px;fill:#57606a}
"""


@dataclass(frozen=True)
class Figure:
    """A picture with its caption, made by `image_map`, `mask_map` or `line_plot`."""

    markup: str


class Page:
    """Parts appear in the order in which they are added."""

    def __init__(self, title: str) -> None:
        self._title = _escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{_escape(text)}</h2>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{_escape(text)}</p>")

    def verdict(self, text: str, *, ok: bool) -> None:
        """A line that stands out: green if `ok`, else red."""
        self._parts.append(f'<p class="verdict {"good" if ok else "bad"}">{_escape(text)}</p>')

    def facts(self, facts: Mapping[str, object]) -> None:
        """Names on the left, values on the right."""
        rows = "".join(
            f"<tr><th>{_escape(name)}</th><td>{_cell(value)}</td></tr>"
            for name, value in facts.items()
        )
        self._parts.append(f'<table class="facts">{rows}</table>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A column that holds a number is aligned right."""
        body = [list(row) for row in rows]
        styles = [
            ' class="number"' if any(_is_number(row[column]) for row in body) else ""
            for column in range(len(header))
        ]

        def line(tag: str, cells: Sequence[object]) -> str:
            pairs = zip(styles, cells, strict=True)
            return "<tr>" + "".join(f"<{tag}{s}>{_cell(c)}</{tag}>" for s, c in pairs) + "</tr>"

        lines = [line("th", header), *(line("td", row) for row in body)]
        self._parts.append("<table>" + "\n".join(lines) + "</table>")

    def figures(self, *figures: Figure) -> None:
        """Side by side, wrapping to the window's width."""
        self._parts.append('<div class="figures">' + "".join(f.markup for f in figures) + "</div>")

    def html(self) -> str:
        policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )

    def write(self, path: str | Path) -> None:
        with atomic_write(path) as file:
            # A file name need not be valid Unicode.
            file.write(self.html().encode("utf-8", "backslashreplace"))


def display_limits(values: ArrayLike, *, centre: float | None = None) -> tuple[float, float]:
    """The range that holds all but the outer 1% of the values; symmetric if `centre` is given."""
    finite = np.asarray(values, np.float64)
    finite = finite[np.isfinite(finite)] if np.isfinite(finite).any() else np.zeros(1)
    low, high = np.percentile(finite, (0.5, 99.5))
    if low == high:
        low, high = finite.min(), finite.max()
    if centre is not None:
        reach = float(max(abs(low - centre), abs(high - centre))) or 1.0
        return centre - reach, centre + reach
    return (float(low), float(high)) if high > low else (float(low) - 1, float(high) + 1)


def image_map(
    values: ArrayLike,
    caption: str,
    *,
    limits: tuple[float, float] | None = None,
    palette: Palette = "grey",
    unit: str = "",
) -> Figure:
    """A 2-D array as a picture above its colour scale. Values beyond `limits` are clipped."""
    array = np.asarray(values)
    step = -(-max(array.shape) // _MAP_SIDE)
    array = array[::step, ::step].astype(np.float64)
    low, high = limits or display_limits(array)
    levels = np.nan_to_num((array - low) * (255 / ((high - low) or 1)))
    stops = _PALETTES[palette]
    gradient = ",".join(f"rgb({r},{g},{b})" for r, g, b in stops)
    return _figure(
        caption,
        _picture(np.clip(np.rint(levels), 0, 255).astype(np.uint8), stops, caption)
        + f'<div class="scale" style="background:linear-gradient(to right,{gradient})"></div>'
        + f'<div class="labels"><span>{_number(low)}</span><span>{_escape(unit)}</span>'
        + f"<span>{_number(high)}</span></div>",
    )


def mask_map(mask: ArrayLike, caption: str) -> Figure:
    """True pixels in red. A large mask is shrunk so that a lone pixel still shows."""
    marked = np.asarray(mask, bool)
    count = f"{np.count_nonzero(marked):,} of {marked.size:,} pixels"
    step = -(-max(marked.shape) // _MASK_SIDE)
    for axis in (0, 1):
        marked = np.logical_or.reduceat(marked, np.arange(0, marked.shape[axis], step), axis)
    picture = _picture(marked.astype(np.uint8) * 255, ((246, 248, 250), (207, 34, 46)), caption)
    return _figure(caption, f'{picture}<div class="labels"><span>{count}</span></div>')


def line_plot(
    series: Mapping[str, tuple[ArrayLike, ArrayLike]],
    caption: str,
    x_label: str,
    y_label: str,
    *,
    log_y: bool = False,
    markers: bool = False,
) -> Figure:
    """One line for each name's (x, y). Points that cannot be drawn (NaN, log of 0) are left out."""
    lines = {name: _drawable(x, y, log_y) for name, (x, y) in series.items()}
    points = np.concatenate([np.empty((0, 2)), *lines.values()])
    if not len(points):
        return _figure(caption, "<p>Nothing to plot.</p>")
    x_ticks = _ticks(points[:, 0].min(), points[:, 0].max(), whole=not (points[:, 0] % 1).any())
    y_low = points[:, 1].min() if log_y else min(points[:, 1].min(), 0)
    y_ticks = _ticks(y_low, points[:, 1].max(), whole=log_y)
    left, right, top, bottom = 66, 500, 12, 256

    def across(x: float) -> float:
        return left + (right - left) * (x - x_ticks[0]) / (x_ticks[-1] - x_ticks[0])

    def down(y: float) -> float:
        return bottom - (bottom - top) * (y - y_ticks[0]) / (y_ticks[-1] - y_ticks[0])

    svg = [f'<svg viewBox="0 0 520 300" role="img" aria-label="{_escape(caption)}">']
    for tick in y_ticks:
        label = _number(10.0**tick if log_y else tick)
        svg.append(f'<path d="M{left} {down(tick):.1f}H{right}" stroke="#e3e7eb"/>')
        svg.append(_label(left - 6, down(tick) + 4, label, 'text-anchor="end"'))
    svg += [_label(across(tick), bottom + 17, _number(tick)) for tick in x_ticks]
    svg.append(_label((left + right) / 2, 294, x_label))
    svg.append(_label(-134, 12, y_label, 'text-anchor="middle" transform="rotate(-90)"'))
    legend = ""
    for index, (name, line) in enumerate(lines.items()):
        colour = _LINE_COLOURS[index % len(_LINE_COLOURS)]
        places = [(f"{across(x):.1f}", f"{down(y):.1f}") for x, y in line]
        path = " ".join(map(",".join, places))
        svg.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.7"/>')
        if markers or len(places) == 1:
            svg += [f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>' for x, y in places]
        legend += f'<span><i style="background:{colour}"></i>{_escape(name)}</span>'
    return _figure(caption, "".join(svg) + f'</svg><div class="legend">{legend}</div>')


def _drawable(x: ArrayLike, y: ArrayLike, log_y: bool) -> NDArray[np.float64]:
    points = np.column_stack([np.asarray(x, np.float64), np.asarray(y, np.float64)])
    points = points[np.isfinite(points).all(axis=1)]
    if log_y:
        points = points[points[:, 1] > 0]
        points[:, 1] = np.log10(points[:, 1])
    return points


def _ticks(low: float, high: float, *, whole: bool) -> list[float]:
    """Round values, at least two, whose range covers low..high."""
    if high <= low:
        high = low + 1
    rough = (high - low) / 6
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor >= rough)
    step = max(step, 1.0) if whole else step
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _label(x: float, y: float, text: str, attributes: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{_escape(text)}</text>'


def _picture(levels: NDArray[np.uint8], stops: Sequence[Sequence[int]], caption: str) -> str:
    places = np.linspace(0, 255, len(stops))
    channels = [np.interp(np.arange(256), places, channel) for channel in zip(*stops, strict=True)]
    image = Image.fromarray(levels)
    image.putpalette(np.rint(np.column_stack(channels)).astype(np.uint8).tobytes())
    png = io.BytesIO()
    image.save(png, "PNG")
    data = base64.b64encode(png.getvalue()).decode("ascii")
    style = ' class="coarse"' if image.width <= _MASK_SIDE * 2 // 3 else ""
    return f'<img{style} alt="{_escape(caption)}" src="data:image/png;base64,{data}">'


def _figure(caption: str, body: str) -> Figure:
    return Figure(f"<figure><figcaption>{_escape(caption)}</figcaption>{body}</figure>\n")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _number(value: Any) -> str:
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def _cell(value: object) -> str:
    return _number(value) if _is_number(value) else _escape(str(value))


def _escape(text: str) -> str:
    return html.escape(text, quote=True)
