"""What hardware does where a data path would stop with an error."""

from fpnuc.datapath import DataPath
from fpnuc.datapath.misses.kinds import is_count, rounded
from fpnuc.datapath.misses.listing import with_wraps
from fpnuc.datapath.misses.source import Source


def with_guards(path: DataPath, width: int, height: int) -> DataPath:
    """Words wrap, a negative shift count is 0, and a divisor of 0 is 1, as in the interpreter."""
    source, edits = Source(path, path.graph(width, height)), []
    for node, site in source.sites.items():
        divides = site.parent in source.sites and (rounded(site.parent) or [None] * 3)[2] is node  # type: ignore[arg-type]
        least = 0 if is_count(site) else 1
        if (is_count(site) and site.low < 0) or (divides and least and site.low == 0):
            start, end = source.span(node)
            edits += [(start, start, "max("), (end, end, f", {least})")]
    return with_wraps(DataPath(source.edited(edits), path.name), width, height)
