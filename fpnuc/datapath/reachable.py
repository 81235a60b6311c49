"""The range that each state can reach, which is often less than its format holds."""

from fpnuc.datapath.builder import NodeTable
from fpnuc.datapath.definition import DataPath
from fpnuc.datapath.graph import Graph
from fpnuc.datapath.ranges import Range
from fpnuc.errors import InputError

_TRIES = 4


def state_bounds(path: DataPath, width: int, height: int) -> dict[str, Range]:
    """Ranges that hold the start, and that no frame leaves: so they hold for ever."""
    whole = {name: (state.format.min, state.format.max) for name, state in path.states.items()}

    def after(bounds: dict[str, Range]) -> dict[str, Range]:
        nodes = path.graph(width, height, bounds=bounds).next
        return {name: (min(node.low, 0), max(node.high, 0)) for name, node in nodes.items()}

    def within(inner: Range, outer: Range) -> bool:
        return outer[0] <= inner[0] and inner[1] <= outer[1]

    # Grow from the start. A state that keeps growing, such as a counter, gets its whole format.
    bounds: dict[str, Range] = {name: (max(low, -1), 1) for name, (low, _) in whole.items()}
    try:
        for tries in range(_TRIES + len(whole) + 1):
            reached = after(bounds)
            if not (growing := [name for name in whole if not within(reached[name], bounds[name])]):
                return reached
            for name in growing:
                hull = (
                    min(reached[name][0], bounds[name][0]),
                    max(reached[name][1], bounds[name][1]),
                )
                bounds[name] = hull if tries < _TRIES else whole[name]
    except InputError:  # a check that always fails within a guess
        pass
    return whole


def reachable_graph(
    path: DataPath, width: int, height: int, shared: NodeTable | None = None
) -> Graph:
    return path.graph(width, height, shared, state_bounds(path, width, height))
