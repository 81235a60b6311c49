"""Seeded random data paths that use all of the language, and words at the ends of their formats."""

import random

import numpy as np

from fpnuc import InputError
from fpnuc.datapath import DataPath
from fpnuc.fixed.format import ROUNDINGS

OPERATORS = "+ + - - * * & | ^ < <= > >= == != and or"
SPANS = [50, 60000, 2**30]
PERS = ["", "", "", 'per="row"', 'per="column"', 'per="frame"']


def _format(rng):
    return rng.choice("us") + str(rng.choice([1, 2, 5, 8, 14, 16, 17, 24, 31, 32, 33, 47, 62]))


def _expression(rng, names, depth):
    if depth == 0:
        number = rng.choice([0, 1, 2, 3, 7, 255, 4096, 2**31, 2**31 - 1]) * rng.choice([1, 1, -1])
        return rng.choice([f"({number})", *rng.choices(names, k=5)])
    a, b, c = (_expression(rng, names, rng.randrange(depth)) for _ in range(3))
    rule, count = (
        rng.choice(ROUNDINGS),
        rng.choice([rng.randrange(34), f"wrap({b}, u3)", f"wrap({b}, u5)"]),
    )
    low = rng.choice([-40, 0, 4096])
    return rng.choice(
        [
            *(f"({a} {op} {b})" for op in OPERATORS.split()),
            f"({a} < {b} <= {c})",
            f"({a} if {b} else {c})",
            f"({rng.choice(['-', '~', 'not '])}{a})",
            f"({a} {rng.choice(['<<', '>>', '>>'])} {count})",
            f"{rng.choice(['abs', 'bit_length'])}({a})",
            f"isqrt(abs({a}))",
            f"{rng.choice(['min', 'max'])}({a}, {b}, {c})",
            f"{rng.choice(['saturate', 'wrap'])}({a}, {_format(rng)})",
            f"shift({a}, {count}, {rule})",
            f"shift({a} * {b} + (frame << 9), {count}, {rule})",
            f"({a} + shift({b} - {a}, {count}, {rule}))",
            f"(divide({a}, {b}, {rule}) if {b} else {c})",
            f"divide({a}, {rng.choice([3, 10, -7, 64])}, {rule})",
            f"clamp(divide({a}, max({b}, 1), {rule}), {low}, {low + rng.choice(SPANS)})",
        ]
    )


def _line(rng, names, index):
    name, value = f"v{index}", rng.choice(names)
    if (kind := rng.randrange(10)) == 0:
        return f"{name} = frame_sum({value})"
    if kind == 1:
        outside = rng.choice(["", ", 0", f", {rng.choice(names)}"])
        place = f"clamp({rng.choice(names)}, 0, 8)"
        use = rng.choice(["sum(w)", "min(w)", "w[1]", f"w[{place}]", "rank(w, 4)"])
        return f"w = window({value}{outside})\n{name} = {use}"
    return f"{name} = {_expression(rng, names, 2)}"


def random_path(seed, width, height, lines=10):
    """Lines are added while the file stays within 64 bits. Every line's value is a tap."""
    rng = random.Random(seed)
    text = (
        f"pixel: {rng.choice(['u8', 'u14', 'u16', 's12', 'u20'])} = stream()\nbad: u1 = table()\n"
    )
    inputs = {"other": "stream", "k": "table", "b": "table", "rest": "state"}
    for name, kind in inputs.items():
        text += f"{name}: {_format(rng)} = {kind}({rng.choice(PERS) * (kind != 'state')})\n"
    rest = text.rpartition("rest: ")[2].split()[0]
    names = ["pixel", "pixel", "bad", *inputs, "row", "column"]

    def accepted(more):
        try:
            return DataPath(text + more + "out: u1 = 0", "random").graph(width, height)
        except InputError:
            return None

    for index in range(lines):
        while not accepted(
            line := f"{_line(rng, names, index)}\nt{index}: s63 = wrap(v{index}, s63)\n"
        ):
            pass
        text += line
        names += [f"v{index}"] * 3
    # The output depends on every line, since only what it needs is compiled.
    mixed = " ^ ".join(f"t{index}" for index in range(lines))
    text += f"rest = wrap({rng.choice(names)}, {rest})\nmixed = {mixed}\n"
    return DataPath(text + f"out: s63 = {rng.choice(['mixed', 'fill(mixed, bad)'])}\n", "random")


def random_words(signals, width, height, rng):
    words = {}
    for name, signal in signals.items():
        fmt, shape = signal.format, signal.shape(width, height)
        anything = rng.integers(fmt.min, fmt.max, shape, endpoint=True)
        kinds = [fmt.min, fmt.max, 0, anything, anything >> rng.integers(0, fmt.bits, shape)]
        words[name] = np.choose(rng.integers(0, len(kinds), shape), kinds)
    return words
