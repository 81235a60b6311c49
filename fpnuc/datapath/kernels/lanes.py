"""One node as lines of a kernel.

numba's own operators widen every result to 64 bits. The instructions in `HEADER` keep the type of
their operands, so a value that fits 32 bits is worked out in 32-bit lanes.
"""

from collections.abc import Callable

from fpnuc.datapath.graph import Node
from fpnuc.datapath.kernels.narrowing import is_narrow, summands

HEADER = """\
from numba import njit, types
from numba.extending import intrinsic
from numba.types import float32, float64, int8, int16, int32, int64, uint8, uint16
from numpy import empty, floor, sqrt


def instruction(write):
    def typed(context, a, b):
        return a(a, a), lambda context, ir, signature, args: write(ir, *args)

    return intrinsic(typed)


def compare(sign):
    return instruction(lambda ir, a, b: ir.zext(ir.icmp_signed(sign, a, b), a.type))


def extreme(sign):
    return instruction(lambda ir, a, b: ir.select(ir.icmp_signed(sign, a, b), a, b))


@intrinsic
def select(context, flag, a, b):
    def write(context, ir, signature, args):
        return ir.select(ir.icmp_signed("!=", args[0], args[0].type(0)), *args[1:])

    return a(flag, a, a), write


add_, sub_, mul_, and_, or_, xor_, shl_, shr_ = (
    instruction(lambda ir, a, b, name=name: getattr(ir, name)(a, b))
    for name in ("add", "sub", "mul", "and_", "or_", "xor", "shl", "ashr")
)
lt_, le_, eq_, ne_ = map(compare, ("<", "<=", "==", "!="))
min_, max_ = map(extreme, ("<", ">"))
"""

# The low bits of these results need only the low bits of the operands.
_MODULAR = ("add", "sub", "mul", "and", "or", "xor", "shl", "select")
_LARGEST_ROOT = 3_037_000_499  # of a signed 64-bit word

Named = Callable[[Node], str]  # the variable that holds a node's value, in the node's lane


def lane(*nodes: Node) -> str:
    return "int32" if all(map(is_narrow, nodes)) else "int64"


def _cast(text: str, has: str, wanted: str) -> str:
    return text if has == wanted else f"{wanted}({text})"


def statements(node: Node, result: str, named: Named) -> list[str]:
    """The lines that leave `node`'s value in the variable `result`."""
    if node.op == "div":
        return _quotient(node, result, named)
    word = lane(node) if node.op in _MODULAR else lane(node, *node.args)
    if node.op in ("shl", "shr") and node.args[1].high >= 32:
        word = "int64"
    args = [_cast(named(arg), lane(arg), word) for arg in node.args]
    match node.op:
        case "select":
            text = f"select({named(node.args[0])}, {args[1]}, {args[2]})"
        case "abs":
            text = f"max_({args[0]}, sub_({word}(0), {args[0]}))"
        case "bit_length":
            return _bit_length(node, result, args[0])
        case "isqrt":
            guess = f"{result}r = min(int64(sqrt(float64({args[0]}))) + 1, {_LARGEST_ROOT})"
            lower = f"{result}r -= int64({result}r * {result}r > {args[0]})"
            return [guess, lower, lower, f"{result} = {lane(node)}({result}r)"]
        case _:
            text = f"{node.op}_({args[0]}, {args[1]})"
    return [f"{result} = {_cast(text, word, lane(node))}"]


def _bit_length(node: Node, result: str, value: str) -> list[str]:
    bits, lines = f"{result}n", [f"{result}n = int64(0)"]
    for step in (32, 16, 8, 4, 2, 1):
        if step < node.args[0].high.bit_length():
            lines.append(f"{bits} += {step} * int64(({value} >> {bits}) >> {step} != 0)")
    return [*lines, f"{result} = int32({bits} + ({value} >> {bits}))"]


def _quotient(node: Node, result: str, named: Named) -> list[str]:
    """Integer division does not vectorise, so a float makes a guess that is right or one too high.

    The sign of the exact remainder decides. That is small, so each term's low word is enough.
    """
    dividend, divisor = node.args
    word, largest = lane(node), max(-node.low, node.high)
    if largest >= 1 << 46 or divisor.high >= 1 << 62:
        exact = f"int64({named(dividend)}) // int64({named(divisor)})"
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
    whole = word if largest < (1 << 31) - 1 else "int64"
    low = [f"{rest}({named(term)})" for term in terms]
    product = f"mul_({rest}({result}g), {named(divisor)})"
    remainder = f"sub_({low[0] if len(low) == 1 else f'add_({low[0]}, {low[1]})'}, {product})"
    return [
        f"{result}g = {whole}({guess})",
        f"{result} = {word}(sub_({result}g, {whole}(lt_({remainder}, {rest}(0)))))",
    ]
