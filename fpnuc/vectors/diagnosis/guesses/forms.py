"""The other ways in which a table core puts its gain and its second table together."""

import math
from collections.abc import Iterator
from itertools import product

from fpnuc.datapath.graph import Graph, in_order
from fpnuc.datapath.misses.listing import Proposal
from fpnuc.datapath.misses.source import Source
from fpnuc.datapath.real import real_value
from fpnuc.datapath.syntax import Mistake, assignment, format_name
from fpnuc.vectors.diagnosis.guesses.family import Family, guess


def other_forms(source: Source, graph: Graph) -> Iterator[Proposal | Family]:
    path = source.path
    tables = [name for name, table in path.tables.items() if table.format.bits > 1]
    gains = [
        name for name in tables if _scale(source, name, 1, 0) == _scale(source, name, 1, 8) != 0
    ]
    if len(tables) != 2 or len(gains) != 1:
        return
    gain, (offset,) = gains[0], {*tables} - {*gains}
    both = {graph.inputs[gain], graph.inputs[offset]}
    results = {**graph.taps, "out": graph.out}
    result = next((name for name, node in results.items() if both <= {*in_order([node])}), None)
    line = next((s for s in reversed(source.lines) if assignment(s)[0] == result), None)
    if result is None or line is None:
        return
    word, value = format_name(path.declared.formats[result]), assignment(line)[2]
    gain_frac = _bits(_scale(source, gain, 1, 0))
    offset_frac = _bits(_scale(source, offset, 1, 1) - _scale(source, offset, 1, 0))
    pixel = format_name(path.streams["pixel"].format)
    for says, form in _forms(gain, gain_frac, offset, offset_frac, pixel):
        for rule in ("half_up", "floor"):
            new = f"saturate({form.replace('RULE', rule)}{{}}, {word})"
            about = f"{says}, rounded by {rule}"
            yield guess("form", line.lineno, about, source.replacing(value, new.format("")))
            yield Family(
                "form",
                line.lineno,
                f"{about}, on a level of {{}}".format,
                lambda n, new=new: [source.replacing(value, new.format(f" + {n}"))],  # type: ignore[misc]
                range(1 << path.out.bits),
                0,
            )


def _scale(source: Source, table: str, gain: int, offset: int) -> float:
    """The word that a real gain and offset give; 0 if the file does not say."""
    names = {"GAIN": gain, "OFFSET": offset, "BAD": 0, **source.path.constants}
    try:
        return float(real_value(source.path.declared.fills[table], names))
    except (KeyError, Mistake):
        return 0


def _bits(scale: float) -> int:
    return round(math.log2(abs(scale))) if 1 <= abs(scale) < 1 << 32 else 0


def _forms(
    gain: str, gain_frac: int, offset: str, offset_frac: int, pixel: str
) -> Iterator[tuple[str, str]]:
    def times(value: str, frac: int = 0) -> str:
        return f"shift({value} * {gain}, {gain_frac + frac}, RULE)"

    readings = {offset: "as whole counts" * bool(offset_frac)}
    if offset_frac:
        readings[f"({offset} >> {offset_frac})"] = "without its fraction"
    for sign, (whole, how) in product("+-", readings.items()):
        verb = f"{offset} is {'added' if sign == '+' else 'subtracted'} {how}".rstrip()
        first = f"{verb} before the gain" + ", like a dark frame" * (sign == "-")
        if offset_frac and whole == offset:
            fine = f"((pixel << {offset_frac}) {sign} {offset})"
            yield first.replace(f" {how}", ""), times(fine, offset_frac)
        yield first, times(f"(pixel {sign} {whole})")
        yield f"{first}, with a clamp between", times(f"saturate(pixel {sign} {whole}, {pixel})")
        yield f"{verb} after the product is rounded", f"{times('pixel')} {sign} {whole}"
        yield f"{first}, and each product is rounded", f"{times('pixel')} {sign} {times(whole)}"
        yield (
            f"{verb}, and {gain} is what is added to 1",
            f"pixel + {times('pixel')} {sign} {whole}",
        )
