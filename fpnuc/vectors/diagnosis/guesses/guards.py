"""What hardware does where a data path would stop with an error."""

from fpnuc.datapath import DataPath
from fpnuc.datapath.misses.kinds import is_count, rounded
from fpnuc.datapath.misses.listing import with_wraps
from fpnuc.datapath.misses.source import Edit, Site, Source


def with_guards(path: DataPath, width: int, height: int) -> DataPath:
    """Words wrap, a negative shift count is 0, and a divisor of 0 is 1, as in the interpreter."""
    source, edits = Source(path, path.graph(width, height)), []
    for site in source.sites.values():
        if is_count(site) and site.low < 0:
            edits += _at_least(source, site, 0)
        match rounded(site.node):
            case ("divide", _, divisor, _) if source.sites[divisor].low == 0:
                edits += _at_least(source, source.sites[divisor], 1)
    return with_wraps(DataPath(source.edited(edits), path.name), width, height)


def _at_least(source: Source, site: Site, least: int) -> list[Edit]:
    start, end = source.span(site.node)
    return [(start, start, "max("), (end, end, f", {least})")]
