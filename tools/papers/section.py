"""One repeated result, as a section of the page."""

import textwrap
from collections.abc import Iterable, Sequence


def section(title: str, head: Sequence[str], rows: Iterable[Sequence[object]], remark: str) -> str:
    """Markdown: a heading, a table of short cells, and what to make of it."""
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    table = "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)
    return f"### {title}\n\n{table}\n\n{textwrap.fill(remark, 100)}"


def _cell(value: object) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
