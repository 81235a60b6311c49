"""The one kernel behind `interpreter.Program`. It imports no other, so its cache is never stale."""

import math

import numpy as np
from numba import njit

from fpnuc.arrays import Array

ANY = -(1 << 63)  # an expected word that every output equals

_NAMES = (
    "add sub mul and or xor shl shr min max lt le eq ne select abs div bit_length isqrt "
    "neighbour fill const frame stream fixed state spread show keep sum"
)
OPS = {name: code for code, name in enumerate(_NAMES.split())}
ADD, SUB, MUL, AND, OR, XOR, SHL, SHR, MIN, MAX, LT, LE, EQ, NE, SELECT = range(15)
ABS, DIV, BIT_LENGTH, ISQRT, NEIGHBOUR, FILL = range(15, 21)
CONST, FRAME, STREAM, FIXED, STATE, SPREAD, SHOW, KEEP, SUM = range(21, 30)


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _operate(op: int, r: Array, d: int, a: int, b: int, c: int, n: int, width: int) -> None:
    """Register d from registers a, b and c, over n pixels."""
    if op == ADD:
        for i in range(n):
            r[d, i] = r[a, i] + r[b, i]
    elif op == SUB:
        for i in range(n):
            r[d, i] = r[a, i] - r[b, i]
    elif op == MUL:
        for i in range(n):
            r[d, i] = r[a, i] * r[b, i]
    elif op == AND:
        for i in range(n):
            r[d, i] = r[a, i] & r[b, i]
    elif op == OR:
        for i in range(n):
            r[d, i] = r[a, i] | r[b, i]
    elif op == XOR:
        for i in range(n):
            r[d, i] = r[a, i] ^ r[b, i]
    elif op == SHL:
        for i in range(n):
            r[d, i] = r[a, i] << r[b, i]
    elif op == SHR:
        for i in range(n):
            r[d, i] = r[a, i] >> r[b, i]
    elif op in (MIN, MAX):
        for i in range(n):
            r[d, i] = r[a, i] if (r[a, i] < r[b, i]) == (op == MIN) else r[b, i]
    elif op in (LT, LE):
        for i in range(n):
            r[d, i] = (r[a, i] < r[b, i]) | ((r[a, i] == r[b, i]) & (op == LE))
    elif op in (EQ, NE):
        for i in range(n):
            r[d, i] = (r[a, i] == r[b, i]) == (op == EQ)
    elif op == SELECT:
        for i in range(n):
            r[d, i] = (r[b, i] & -r[a, i]) | (r[c, i] & (r[a, i] - 1))
    elif op == ABS:
        for i in range(n):
            r[d, i] = abs(r[a, i])
    elif op == DIV:
        for i in range(n):
            r[d, i] = r[a, i] // r[b, i]
    elif op == BIT_LENGTH:
        for i in range(n):
            r[d, i] = 0
            while r[a, i] >> r[d, i]:
                r[d, i] += 1
    elif op == ISQRT:
        for i in range(n):
            r[d, i] = min(int(math.sqrt(r[a, i])) + 1, 3_037_000_499)
            while r[d, i] * r[d, i] > r[a, i]:
                r[d, i] -= 1
    elif op == NEIGHBOUR:
        height = n // width
        for y in range(height):
            line = min(max(y + b, 0), height - 1) * width
            for x in range(width):
                r[d, np.uint64(y * width + x)] = r[
                    a, np.uint64(line + min(max(x + c, 0), width - 1))
                ]
    elif op == FILL:
        for i in range(n):
            before = i - 1 if i % width else i - width
            r[d, i] = r[a, i] if not r[b, i] else r[d, before] if i else 0


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def run(
    code: Array,
    registers: int,
    width: int,
    fixed: Array,
    start: Array,
    trials: Array,
    rest: Array,
    seen: Array,
    expected: Array,
    advance: bool,
) -> Array:
    """For each trial: the first frame whose output is not the expected one, else their number."""
    pixels = fixed.shape[1]
    r = np.empty((registers, pixels), np.int64)
    ends = np.empty(trials.shape[0], np.int64)
    for k in range(trials.shape[0]):
        state = start if advance else start.copy()
        ends[k] = trials.shape[1]
        for t in range(trials.shape[1]):
            differs = False
            for step in range(code.shape[0]):
                op, d, a, b = code[step, 0], code[step, 1], code[step, 2], code[step, 3]
                n = pixels if code[step, 5] else 1
                if op < CONST:
                    _operate(op, r, d, a, b, code[step, 4], n, width)
                elif op == CONST:
                    r[d, 0] = a
                elif op == FRAME:
                    r[d, 0] = state[-1, 0]
                elif op == STREAM:
                    for i in range(n):
                        r[d, i] = trials[k, t, a, i]
                elif op in (FIXED, STATE):
                    source = fixed if op == FIXED else state
                    for i in range(n):
                        r[d, i] = source[a, i]
                elif op == SPREAD:
                    value = r[d, 0]
                    for i in range(n):
                        r[d, i] = value
                elif op == KEEP:
                    for i in range(n):
                        state[d, i] = r[a, i]
                elif op == SUM:
                    total = rest[t, b] if rest.size else 0
                    for i in range(n):
                        total += r[a, i] * fixed[2, i]
                    state[d, 0] = total
                elif seen.size:
                    for i in range(n):
                        seen[k, t, d, i] = r[a, i]
                elif d == 0:
                    for i in range(n):
                        differs |= (r[a, i] != expected[k, t, i]) & (expected[k, t, i] != ANY)
            state[-1, 0] += 1
            if differs:
                ends[k] = t
                break
    return ends
