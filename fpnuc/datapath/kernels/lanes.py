"""One node as a line of a kernel.

numba widens every result to 64 bits. Casting each step back lets the compiler use 32-bit lanes.
"""

from collections.abc import Callable

from fpnuc.datapath.graph import Node
from fpnuc.datapath.kernels.narrowing import is_narrow, summands

_INFIX = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^"}
_INFIX |= {"lt": "<", "le": "<=", "eq": "==", "ne": "!="}
_LARGEST_ROOT = 3_037_000_499  # of a signed 64-bit word

Named = Callable[[Node], str]  # the variable that holds a node's value


def lane(node: Node) -> str:
    return "int32" if is_narrow(node) else "int64"


def statements(node: Node, result: str, named: Named) -> list[str]:
    """The lines that leave `node`'s value in the variable `result`."""
    if node.op == "div":
        return _quotient(node, result, named)
    word, args = lane(node), [named(arg) for arg in node.args]
    a, b = args[0], args[-1]
    match node.op:
        case "shl" | "shr":
            # Once the compiler knows that the count is within the word, the lanes stay narrow.
            mask = 31 if node.args[1].high < 32 else 63
            count = node.args[1].key if node.args[1].op == "const" else f"({b} & {mask})"
            text = f"{a} {'<<' if node.op == 'shl' else '>>'} {count}"
        case "min" | "max":
            text = f"{node.op}({a}, {b})"
        case "abs":
            text = f"abs({word}({a}))" if is_narrow(node.args[0]) else f"abs({a})"
        case "select":
            text = f"{word}({args[1]}) if {a} else {word}({b})"
        case "bit_length":
            return _bit_length(node, result, a)
        case "isqrt":
            guess = f"{result} = min(int64(sqrt(float64({a}))) + 1, {_LARGEST_ROOT})"
            lower = f"{result} -= int64({result} * {result} > {a})"
            return [guess, lower, lower]
        case _:
            text = f"{a} {_INFIX[node.op]} {b}"
    return [f"{result} = {word}({text})"]


def _bit_length(node: Node, result: str, value: str) -> list[str]:
    lines = [f"{result} = int64(0)"]
    for step in (32, 16, 8, 4, 2, 1):
        if step < node.high:
            lines.append(f"{result} += {step} * int64(({value} >> {result}) >> {step} != 0)")
    return [*lines, f"{result} += {value} >> {result}"]


def _quotient(node: Node, result: str, named: Named) -> list[str]:
    """Integer division does not vectorise, so a float makes a guess that is right or one too high.

    The sign of the exact remainder decides. That is small, so each term's low word is enough.
    """
    dividend, divisor = node.args
    word, largest = lane(node), max(-node.low, node.high)
    if largest >= 1 << 46 or max(-dividend.low, dividend.high) + divisor.high >= 1 << 62:
        exact = f"{named(dividend)} // {named(divisor)}"
        return [f"{result} = {word}({exact if node.key is None else f'min({exact}, {node.high})'})"]
    terms = summands(dividend)
    if len(terms) > 2 or any(term.low < 0 for term in terms):
        terms = [dividend]
    real, rest = "float32" if largest < 1 << 18 else "float64", lane(divisor)
    top = " + ".join(f"{real}({named(term)})" for term in terms)
    guess = f"({top}) / {real}({named(divisor)}) + {real}(0.25)"
    if node.key is not None:
        guess = f"min({guess}, {real}({node.high}))"
    if node.low < 0:
        guess = f"floor({guess})"
    low = " + ".join(f"{rest}({named(term)})" for term in terms)
    guess_word = word if largest < (1 << 31) - 1 else "int64"
    return [
        f"{result}g = {guess_word}({guess})",
        f"{result} = {word}({result}g - ({rest}({low} - {result}g * {named(divisor)}) < 0))",
    ]
