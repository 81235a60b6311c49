"""Bit-vector terms, and the questions that Bitwuzla answers about them."""

import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

from fpnuc.errors import require

Term: TypeAlias = Any  # a bit-vector, or a truth
Bounds: TypeAlias = tuple[int, int]
# Other terms for one product, given the places at which a design may have cut its operands.
Forms: TypeAlias = Callable[[Collection[int]], Iterable[Term]]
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
    its own, and the solver is told that equal operands give equal results. If that leaves the
    question open, other forms of the products are tried, and last what the variables really are.
    """

    def __init__(self) -> None:
        self._library = require("bitwuzla", "prove", "fpnuc prove")
        self._terms = self._library.TermManager()
        self._rewriter = self._library.Bitwuzla(self._terms)
        self._operations: dict[Term, Operation] = {}
        self._results: dict[tuple[str, Term, Term, Bounds | None], Term] = {}
        self._forms: dict[Term, Forms] = {}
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

    def offer(self, result: Term, forms: Forms) -> None:
        self._forms[result] = forms

    def solve(self, *truths: Term) -> Witness | None:
        """Values that make all of `truths` hold, or None if there are none."""
        operations = self._operations_in(truths)
        facts = [*truths, *self._congruences(operations)]
        guess = self._ask(facts)
        if guess and (identities := list(self._identities(operations))):
            more = self._congruences(self._operations_in([*truths, *identities]), signs=True)
            guess = self._ask([*truths, *identities, *more])
        if not guess or not operations:
            return guess
        facts += [self.equal(o.result, self.make(o.kind, o.a, o.b)) for o in operations]
        same_operands = [self.equal(term, guess(term)) for o in operations for term in (o.a, o.b)]
        return self._ask([*facts, *same_operands]) or self._ask(facts)

    def _ask(self, truths: list[Term]) -> Witness | None:
        self.check_time()
        options = self._library.Options()
        options.set(self._library.Option.PRODUCE_MODELS, True)
        solver = self._library.Bitwuzla(self._terms, options)
        solver.configure_terminator(lambda: time.monotonic() > self._deadline)
        solver.assert_formula(self.every(truths))
        # In this thread, Ctrl-C would be raised inside the terminator, and be lost there.
        with ThreadPoolExecutor(1) as beside:
            try:
                answer = beside.submit(solver.check_sat).result()
            except BaseException:
                self.stop_after(0)
                raise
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

    def _identities(self, operations: list[Operation]) -> Iterator[Term]:
        theirs = [o for o in operations if not o.bounds and o.kind == "BV_MUL"]
        cuts = {self._used_bits(term) for o in theirs for term in (o.a, o.b)}
        for result in (o.result for o in operations if theirs and o.result in self._forms):
            for form in self._forms[result](cuts if len(theirs) > 1 else ()):
                yield self.equal(result, self.resize(form, width(result), True))

    def _used_bits(self, term: Term) -> int:
        tops = (self.part(term, low, width(term) - low) for low in range(width(term)))
        return next((low for low, top in enumerate(tops) if self.constant(top) == 0), 0)

    def _congruences(self, operations: list[Operation], signs: bool = False) -> Iterator[Term]:
        """These hold for all numbers, so they rule out no real solution."""
        ours = [operation for operation in operations if operation.bounds]
        theirs = [operation for operation in operations if not operation.bounds]
        yield from (self.within(o.result, *o.bounds) for o in ours if o.bounds)
        yield from map(self._sign_rule, ours)
        for exact, other in product(ours, theirs):
            if exact.kind == other.kind == "BV_MUL":
                yield from self._same_product(exact, other, signs)
            elif exact.kind == other.kind:
                bits = max(width(exact.result), width(other.result))
                terms = (
                    [self.resize(t, bits, False) for t in _terms_of(o)] for o in (exact, other)
                )
                (a, b, result), (c, d, same) = terms
                operands = self.equal(a, c), self.equal(b, d), self.nonzero(b)
                yield self.implies(self.every(operands), self.equal(result, same))

    def _sign_rule(self, exact: Operation) -> Term:
        zero = self.number(0, width(exact.result))
        unlike = self.make("BV_SLT", self.make("BV_XOR", exact.a, exact.b), zero)
        below, above = (self.make(kind, exact.result, zero) for kind in ("BV_SLE", "BV_SGE"))
        both = self.every(map(self.nonzero, (exact.a, exact.b)))
        return self.choose(both, self.choose(unlike, below, above), self.equal(exact.result, 0))

    def _same_product(self, exact: Operation, other: Operation, signs: bool) -> Iterator[Term]:
        """The low bits of a product depend on its operands' low bits alone."""
        a, b, result = (self.resize(term, width(other.result), True) for term in _terms_of(exact))
        cases = [(a, b, result)]
        if signs:
            minus_a, minus_b, minus = (self.make("BV_NEG", term) for term in (a, b, result))
            cases += [(minus_a, b, minus), (a, minus_b, minus), (minus_a, minus_b, result)]
        for (x, y, same), (c, d) in product(cases, [(other.a, other.b), (other.b, other.a)]):
            operands = self.every([self.equal(x, c), self.equal(y, d)])
            yield self.implies(operands, self.equal(same, other.result))


def _terms_of(operation: Operation) -> tuple[Term, Term, Term]:
    return operation.a, operation.b, operation.result


def _value(term: Term) -> int:
    return int(term.value()) if term.sort().is_bool() else int(term.value(2), 2)
