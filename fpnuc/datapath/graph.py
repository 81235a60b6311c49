"""A data path at one frame size, as a graph of a few integer operations.

| op | its value |
|---|---|
| `const` | `key` |
| `stream`, `table`, `state` | the input named `key`; a state as the frame before left it |
| `total` | the sum of the node `key` over the frame before; 0 in frame 0 |
| `frame`, `row`, `column` | |
| `add`, `sub`, `mul`, `and`, `or`, `xor`, `min`, `max`, `abs` | as on Python integers |
| `shl`, `shr` | the count is 0 to 63, and `shr` floors |
| `div` | floors; the divisor is at least 1 |
| `lt`, `le`, `eq`, `ne` | 0 or 1 |
| `select` | the second argument if the first, which is 0 or 1, is 1; else the third |
| `bit_length`, `isqrt` | the argument is not negative |
| `neighbour` | the argument `key` = (rows, columns) away; past the border, the nearest |
| `fill` | the first argument; where the second is 1, the result to the left, else above, else 0 |

Each node's value lies within `low` and `high` whatever the inputs, and so within 64 bits.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fpnuc.fixed.format import Format

# What a value changes with. Masks of these are a node's `varies`.
ROW, COLUMN, TIME = 1, 2, 4
PLACE = ROW | COLUMN
PER = {"pixel": PLACE, "row": ROW, "column": COLUMN, "frame": 0}

LAST_FRAME = (1 << 32) - 1  # `frame` stops here


@dataclass(frozen=True)
class Signal:
    """A stream, table, state or tap."""

    name: str
    format: Format
    per: str = "pixel"  # or row, column, frame

    def shape(self, width: int, height: int) -> tuple[int, int]:
        return plane_shape(PER[self.per], width, height)


def plane_shape(varies: int, width: int, height: int) -> tuple[int, int]:
    return height if varies & ROW else 1, width if varies & COLUMN else 1


@dataclass(eq=False, repr=False, slots=True)
class Node:
    op: str
    args: tuple["Node", ...]
    key: Any
    low: int
    high: int
    varies: int
    line: int
    share_of: "Node | None" = None  # this value lies between 0 and that one

    @property
    def is_flag(self) -> bool:
        return self.low >= 0 and self.high <= 1

    def fits(self, fmt: Format) -> bool:
        return fmt.min <= self.low and self.high <= fmt.max

    def __repr__(self) -> str:
        return f"<{self.op} of line {self.line}, {self.low} to {self.high}>"


@dataclass(frozen=True)
class Check:
    """An error at run time, wherever `failed` is 1.

    The graph goes on as hardware would: the word wraps, or the divisor is taken as 1.
    """

    failed: Node
    value: Node
    message: str  # with {} for the value
    line: int


def in_order(roots: Iterable[Node], stop: Callable[[Node], bool] | None = None) -> list[Node]:
    """The roots and all that they need, arguments first. What `stop` picks is taken as given."""
    done: dict[Node, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if node in done:
            continue
        if ready or not node.args or (stop and stop(node)):
            done[node] = None
        else:
            stack.append((node, True))
            stack += [(arg, False) for arg in reversed(node.args)]
    return list(done)


@dataclass(frozen=True, eq=False)
class Graph:
    name: str
    width: int
    height: int
    inputs: Mapping[str, Node]  # the streams, tables and states
    out: Node
    next: Mapping[str, Node]  # each state's value for the next frame
    taps: Mapping[str, Node]
    totals: tuple[Node, ...]  # in the file's order
    checks: tuple[Check, ...]
    sites: Mapping[Any, list[Node]]  # the values of each expression of the file
    lines: Mapping[tuple[str, int], Node]  # the value that each name gets, by its line

    @property
    def results(self) -> list[Node]:
        """What each frame must work out: the output, the states and what is summed."""
        return [self.out, *self.next.values(), *(total.key for total in self.totals)]

    @cached_property
    def nodes(self) -> list[Node]:
        """Every node, arguments first."""
        checked = [node for check in self.checks for node in (check.failed, check.value)]
        return in_order([*self.results, *self.taps.values(), *checked])

    def shape(self, node: Node) -> tuple[int, int]:
        return plane_shape(node.varies, self.width, self.height)
