"""The language on Python integers and fractions, a pixel at a time. It shares nothing with fpnuc.

Python itself evaluates each expression, so it also has the last word on precedence and laziness.
"""

import ast
import math
import re
from fractions import Fraction
from itertools import product

ROUND = {
    "floor": math.floor,
    "toward_zero": math.trunc,
    "half_up": lambda x: math.floor(x + Fraction(1, 2)),
    "half_away": lambda x: math.floor(abs(x) + Fraction(1, 2)) * (1 if x > 0 else -1),
    "half_even": round,
}


def limits(name):
    bits = int(name[1:])
    return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if name[0] == "s" else (0, 2**bits - 1)


FUNCTIONS = ROUND | {
    "bit_length": lambda v: int(v).bit_length(),
    "isqrt": math.isqrt,
    "clamp": lambda v, low, high: min(max(v, low), high),
    "saturate": lambda v, ends: min(max(v, ends[0]), ends[1]),
    "wrap": lambda v, ends: (v - ends[0]) % (ends[1] - ends[0] + 1) + ends[0],
    "shift": lambda v, n, rule: rule(Fraction(v, 1 << n)),
    "divide": lambda a, b, rule: rule(Fraction(a, b)),
    "rank": lambda cells, n: sorted(cells)[n],
}


def run(text, tables, frames, width, height):
    """Each frame's names, as {name: {place: value}}. `window`, `frame_sum` and `fill` must each
    be a line's whole value, and take plain names."""
    places, states, sums = list(product(range(height), range(width))), {}, {}
    formats = {name: limits(name) for name in re.findall(r"\b[us][0-9]+\b", text)}
    for number, streams in enumerate(frames):
        known = FUNCTIONS | formats | {"frame": number, "width": width, "height": height}
        at = {(y, x): known | {"row": y, "column": x} for y, x in places}
        names = []
        for line in ast.parse(text).body:
            name = line.target.id if isinstance(line, ast.AnnAssign) else line.targets[0].id
            kind = getattr(getattr(line.value, "func", None), "id", "")
            args = [ast.unparse(arg) for arg in getattr(line.value, "args", [])]
            if kind in ("stream", "table"):
                plane = (streams | tables)[name]
                new = {(y, x): int(plane[y % len(plane), x % len(plane[0])]) for y, x in places}
            elif kind == "state":
                new = states.setdefault(name, dict.fromkeys(places, 0))
            elif kind == "frame_sum":
                new = dict.fromkeys(places, sums.get(name, 0))
                sums[name] = sum(at[place][args[0]] for place in places)
            elif kind == "window":
                new = {place: _window(at, place, width, height, *args) for place in places}
            elif kind == "fill":
                new = {}
                for y, x in places:
                    before = new.get((y, x - 1) if x else (y - 1, 0), 0)
                    new[y, x] = before if at[y, x][args[1]] else at[y, x][args[0]]
            else:
                code = compile(ast.Expression(line.value), name, "eval")
                new = {place: int(eval(code, at[place])) for place in places}
            names.append(name)
            for place in places:
                at[place][name] = new[place]
        states = {name: {place: at[place][name] for place in places} for name in states}
        yield {
            name: [[at[y, x][name] for x in range(width)] for y in range(height)] for name in names
        }


def _window(at, place, width, height, name, outside=None):
    cells = []
    for y, x in product(range(place[0] - 1, place[0] + 2), range(place[1] - 1, place[1] + 2)):
        nearest = at[min(max(y, 0), height - 1), min(max(x, 0), width - 1)][name]
        cells.append(nearest if outside is None or (y, x) in at else eval(outside, at[place]))
    return cells
