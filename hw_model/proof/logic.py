"""Bit-vector terms, and the questions that Bitwuzla answers about them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

from fpnuc.errors import require

Term: TypeAlias = Any  # a bit-vector, or a truth
Bounds: TypeAlias = tuple[int, int]
Witness: TypeAlias = Callable[[Term], int]  # a term's bits, or its truth, in one solution


class OutOfTime(Exception):
    """The solver had no answer at the time limit."""


@dataclass(frozen=True)
class Operation:
    """A multiplication or an unsigned division, whose three terms have one width."""

    kind: str
    a: Term
    b: Term
    result: Term
    bounds: Bounds | None  # a data path's: its terms are signed, and have not wrapped


def width(term: Term) -> int:
    return int(term.sort().bv_size())


class Logic:
    """Makes terms, and solves for them.

    Solvers cannot compare two multipliers bit by bit. So each product and quotient is a variable of
    its own, and the solver is told that equal operands give equal results. What the variables
    really are is added only if that leaves the question open.
    """

    def __init__(self) -> None:
        self._library = require("bitwuzla", "prove", "fpnuc prove")
        self._terms = self._library.TermManager()
        self._rewriter = self._library.Bitwuzla(self._terms)
        self._operations: dict[Term, Operation] = {}
        self._results: dict[tuple[str, Term, Term, Bounds | None], Term] = {}
        self._deadline = math.inf

    def stop_after(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def make(self, kind: str, *terms: Term, at: Sequence[int] = ()) -> Term:
        return self._terms.mk_term(self._library.Kind[kind], list(terms), list(at))

    def number(self, value: int, bits: int) -> Term:
        return self._terms.mk_bv_value(self._terms.mk_bv_sort(bits), f"{value % (1 << bits):x}", 16)

    def free(self, bits: int) -> Term:
        return self._terms.mk_const(self._terms.mk_bv_sort(bits))

    def part(self, term: Term, low: int, bits: int) -> Term:
        if (low, bits) == (0, width(term)):
            return term
        return self.make("BV_EXTRACT", term, at=(low + bits - 1, low))

    def join(self, parts: Sequence[Term]) -> Term:
        """The lowest part comes first."""
        return self.make("BV_CONCAT", *reversed(parts)) if len(parts) > 1 else parts[0]

    def resize(self, term: Term, bits: int, signed: bool) -> Term:
        if bits <= width(term):
            return self.part(term, 0, bits)
        kind = "BV_SIGN_EXTEND" if signed else "BV_ZERO_EXTEND"
        return self.make(kind, term, at=(bits - width(term),))

    def choose(self, truth: Term, then: Term, otherwise: Term) -> Term:
        return self.make("ITE", truth, then, otherwise)

    def bit(self, truth: Term) -> Term:
        return self.choose(truth, self.number(1, 1), self.number(0, 1))

    def equal(self, term: Term, other: Term | int) -> Term:
        same = self.number(other, width(term)) if isinstance(other, int) else other
        return self.make("EQUAL", term, same)

    def within(self, term: Term, low: int, high: int) -> Term:
        """For a signed term that can hold both."""
        ends = [self.number(end, width(term)) for end in (low, high)]
        return self.every([self.make("BV_SLE", ends[0], term), self.make("BV_SLE", term, ends[1])])

    def nonzero(self, term: Term) -> Term:
        return self.negate(self.equal(term, 0))

    def negate(self, truth: Term) -> Term:
        return self.make("NOT", truth)

    def implies(self, truth: Term, then: Term) -> Term:
        return self.make("IMPLIES", truth, then)

    def every(self, truths: Iterable[Term]) -> Term:
        return self.make("AND", self._terms.mk_true(), self._terms.mk_true(), *truths)

    def some(self, truths: Iterable[Term]) -> Term:
        return self.make("OR", self._terms.mk_false(), self._terms.mk_false(), *truths)

    def constant(self, term: Term) -> int | None:
        """The term's value, if rewriting shows that it has only one."""
        plain = self._rewriter.simplify_term(term)
        return _value(plain) if plain.is_value() else None

    def operate(self, kind: str, a: Term, b: Term, bounds: Bounds | None = None) -> Term:
        """`kind` is BV_MUL, BV_UDIV or BV_UREM."""
        key = kind, a, b, bounds
        if key not in self._results:
            easy = self.constant(b) is not None or (
                kind == "BV_MUL" and self.constant(a) is not None
            )
            result = self._results[key] = self.make(kind, a, b) if easy else self.free(width(a))
            self._operations[result] = Operation(kind, a, b, result, bounds)
        return self._results[key]

    def solve(self, *truths: Term) -> Witness | None:
        """Values that make all of `truths` hold, or None if there are none."""
        options = self._library.Options()
        options.set(self._library.Option.PRODUCE_MODELS, True)
        solver = self._library.Bitwuzla(self._terms, options)
        solver.configure_terminator(lambda: time.monotonic() > self._deadline)
        operations = self._operations_in(truths)
        meanings = [self.equal(o.result, self.make(o.kind, o.a, o.b)) for o in operations]
        for facts in ([*truths, *self._congruences(operations)], meanings):
            self.check_time()
            solver.assert_formula(self.every(facts))
            answer = solver.check_sat()
            if answer == self._library.Result.UNSAT:
                return None
            if answer != self._library.Result.SAT:
                raise OutOfTime
        return lambda term: _value(solver.get_value(term))

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTime

    def _operations_in(self, terms: Iterable[Term]) -> list[Operation]:
        found, seen, waiting = [], set(), list(terms)
        while waiting:
            if (term := waiting.pop()) not in seen:
                seen.add(term)
                waiting += term.children()
                if operation := self._operations.get(term):
                    found.append(operation)
                    waiting += operation.a, operation.b
        return found

    def _congruences(self, operations: list[Operation]) -> Iterator[Term]:
        """These hold for all numbers, so they rule out no real solution."""
        for operation in operations:
            if operation.bounds:
                yield self.within(operation.result, *operation.bounds)
        ours = [operation for operation in operations if operation.bounds]
        theirs = [operation for operation in operations if not operation.bounds]
        for exact, other in product(ours, theirs):
            if exact.kind != other.kind:
                continue
            # The low bits of a product depend on the operands' low bits alone. A quotient's do not.
            multiplies, bits = exact.kind == "BV_MUL", width(other.result)
            bits = bits if multiplies else max(bits, width(exact.result))
            a, b, result = (self.resize(t, bits, multiplies) for t in _terms_of(exact))
            c, d, same = (self.resize(t, bits, False) for t in _terms_of(other))
            for left, right in [(c, d), (d, c)][: 1 + multiplies]:
                operands = [self.equal(a, left), self.equal(b, right)]
                if not multiplies:
                    operands.append(self.nonzero(b))
                yield self.implies(self.every(operands), self.equal(result, same))


def _terms_of(operation: Operation) -> tuple[Term, Term, Term]:
    return operation.a, operation.b, operation.result


def _value(term: Term) -> int:
    return int(term.value()) if term.sort().is_bool() else int(term.value(2), 2)
