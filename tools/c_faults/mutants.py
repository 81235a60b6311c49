"""Every small edit of a few kinds to the C port, found by parsing it.

The kinds: a comparison moved by one, or always true or false; || for && and the reverse; a clamp
missing or moved by one; another rounding; a lost `abs`; and a word one or two bits short. A word's
width is the widest that any of the sets gives it.
"""

import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pycparser import c_ast, c_generator, c_parser

from tools.c_faults.trial import Trial, joined

SPLIT = Path(__file__).with_name("split.c")

_TYPES = [f"{sign}int{bits}_t" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_PRELUDE = "#define bool _Bool\n#define true 1\n#define false 0\n"
_RULES = ("floor", "toward_zero", "half_up", "half_away", "half_even")
_CUTS = {"one bit short": "cut_short(@, 1, r_)", "two bits short": "cut_short(@, 2, r_)"}
_FIXED = {"always": "1", "never": "0"}
_OTHER = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "&&": "||", "||": "&&"}
_STRICTER = {"<": "a_ + 1 < b_", "<=": "a_ <= b_ + 1", ">": "a_ > b_ + 1", ">=": "a_ + 1 >= b_"}
_LOW = {"no low clamp": "a_ < b_ ? a_ : r_", "low clamp + 1": "a_ <= b_ ? r_ + 1 : r_"}
_HIGH = {"no high clamp": "a_ > # ? a_ : r_", "high clamp - 1": "a_ >= # ? r_ - 1 : r_"}


def _high(limit: str) -> dict[str, str]:
    return {name: text.replace("#", limit) for name, text in _HIGH.items()}


def _roundings(function: str) -> dict[str, str]:
    return {rule: f"{function}(a_, b_, {code})" for code, rule in enumerate(_RULES, 2)}


_CALLS = {
    "fpnuc_clamp": _LOW | _high("c_") | _CUTS,
    "between": _LOW | _high("c_"),
    "fpnuc_max": _LOW | _CUTS,
    "fpnuc_min": _high("b_") | _CUTS,
    "fpnuc_abs": {"no abs": "a_"} | _CUTS,
    "fpnuc_shift": _roundings("fpnuc_shift") | _CUTS,
    "fpnuc_divide": _roundings("fpnuc_divide") | _CUTS,
    "fpnuc_scale": _CUTS,
    "fpnuc_root": _CUTS,
    "fpnuc_dithered": {"no dither": "b_ >> c_"} | _CUTS,
}


@dataclass(frozen=True)
class Mutant:
    place: str
    code: str
    edit: str

    def __str__(self) -> str:
        return f"{self.place}: {self.edit}: {self.code[:110]}"


def _is_constant(node: Any) -> bool:
    return not isinstance(node, c_ast.ID) and all(_is_constant(child) for child in node)


class _Instrumenter(c_generator.CGenerator):  # type: ignore[misc]
    """Writes the port back with each site's value passed through `split`."""

    def __init__(self) -> None:
        super().__init__()
        self.sites: list[list[Mutant]] = []
        self._plain = c_generator.CGenerator(reduce_parentheses=True).visit

    def _site(self, node: Any, operands: Sequence[Any], right: str, edits: dict[str, str]) -> str:
        named = zip("abc", map(self.visit, operands), strict=False)
        # Operands hold sites too, so they get their short names only once all are worked out.
        values = [(f"{name}_", text) for name, text in named]
        site, place = len(self.sites), f"{Path(node.coord.file).name}:{node.coord.line}"
        self.sites.append([Mutant(place, self._plain(node), edit) for edit in edits])
        wrong = ", ".join(f"(int64_t)({text})" for text in edits.values()).replace("@", str(site))
        return (
            f"({{ {''.join(f'__auto_type {name}{site} = {text}; ' for name, text in values)}"
            f"{''.join(f'__auto_type {name} = {name}{site}; ' for name, _ in values)}"
            f"__auto_type r_ = {right}; resting[{site}] || __builtin_classify_type(r_) == 5 ? r_ : "
            f"(__typeof__(r_))split({site}, (int64_t)r_, {len(edits)}, "
            f"(int64_t[]){{{wrong}}}); }})"
        )

    def visit_Typedef(self, node: Any) -> str:
        return "" if node.name in _TYPES else str(self._plain(node))

    def visit_FuncDef(self, node: Any) -> str:
        """The helpers are mutated where they are called, which is where a port's would differ."""
        name = node.decl.name
        helper = name in _CALLS or name == "fpnuc_round" or name.endswith("_reset")
        return str(self._plain(node) if helper else super().visit_FuncDef(node))

    def visit_For(self, node: Any) -> str:
        head = self._plain(c_ast.For(node.init, node.cond, node.next, c_ast.EmptyStatement()))
        return str(head.rstrip().removesuffix(";") + self._generate_stmt(node.stmt))

    def visit_ArrayDecl(self, node: Any) -> str:
        return str(self._plain(node))

    def visit_BinaryOp(self, node: Any) -> str:
        op = node.op
        if _is_constant(node):
            return str(self._plain(node))
        if op in ("&&", "||"):
            edits = {f"{_OTHER[op]} for {op}": f"a_ {_OTHER[op]} b_"}
            edits |= {"left side alone": "!!a_", "right side alone": "!!b_"}
        elif op in _STRICTER:
            edits = {f"{_OTHER[op]} for {op}": f"a_ {_OTHER[op]} b_"} | _FIXED
            if not (isinstance(node.left, c_ast.BinaryOp) and node.left.op == "*"):
                edits["moved by one"] = _STRICTER[op]
        elif op in ("==", "!="):
            edits = _FIXED | {"moved by one": f"a_ {op} b_ + 1"}
        elif op in ("+", "-", "*", "/", "<<"):
            edits = _CUTS
        else:
            return str(super().visit_BinaryOp(node))
        return self._site(node, [node.left, node.right], f"a_ {op} b_", edits)

    def visit_FuncCall(self, node: Any) -> str:
        name = getattr(node.name, "name", "")
        if name not in _CALLS:
            return str(super().visit_FuncCall(node))
        operands = node.args.exprs
        right = f"{name}({', '.join(['a_', 'b_', 'c_'][: len(operands)])})"
        in_force = f"{name}(a_, b_, {self._plain(operands[-1])})"
        edits = {edit: text for edit, text in _CALLS[name].items() if text != in_force}
        return self._site(node, operands, right, edits)

    def visit_Assignment(self, node: Any) -> str:
        if node.op not in ("+=", "-="):
            return str(super().visit_Assignment(node))
        total = self._site(node, [node.lvalue, node.rvalue], f"a_ {node.op[0]} b_", _CUTS)
        return f"{self._plain(node.lvalue)} = {total}"

    def visit_UnaryOp(self, node: Any) -> str:
        if node.op != "p++":
            return str(super().visit_UnaryOp(node))
        return f"{self._plain(node.expr)} = {self._site(node, [node.expr], 'a_ + 1', _CUTS)}"


def _instrumented(trial: Trial) -> tuple[Path, list[list[Mutant]]]:
    text = re.sub(r"#include <.*>", "", joined(trial.sources))
    text = _PRELUDE + "".join(f"typedef int {name};\n" for name in _TYPES) + text
    command = ["cc", "-E", "-xc", "-"]
    text = subprocess.run(command, input=text, text=True, capture_output=True, check=True).stdout
    writer = _Instrumenter()
    port = writer.visit(c_parser.CParser().parse(text))
    pixels = trial.vectors.width * trial.vectors.height
    macros = (
        f"#define SITES {len(writer.sites)}\n#define FPNUC_PIXELS {pixels}\n"
        "#define FPNUC_EACH_PIXEL(i) for (int i = 0; i < FPNUC_PIXELS; i++)\n"
    )
    return trial.build(macros + SPLIT.read_text() + port + trial.judge, level=1), writer.sites


def _lines(trial: Trial, program: Path, **environment: str) -> list[list[str]]:
    lines = [line.split() for line in (trial.run(program, 900, **environment) or "").splitlines()]
    if ["-1"] not in lines:
        raise RuntimeError(f"the {trial.vectors.method} port fails without any fault")
    return lines


def _widths(trials: Sequence[Trial], program: Path, sites: int) -> list[int]:
    ranges = [[0, 0] for _ in range(sites)]
    for trial in trials:
        for kind, *numbers in _lines(trial, program, SURVEY="1"):
            if kind == "range":
                site, least, greatest = map(int, numbers)
                ranges[site] = [min(ranges[site][0], least), max(ranges[site][1], greatest)]
    return [
        -max(~least, greatest).bit_length() - 1 if least < 0 else greatest.bit_length()
        for least, greatest in ranges
    ]


def try_mutants(trials: Sequence[Trial]) -> Iterator[list[tuple[Mutant, str]]]:
    """For each set of one profile and size, every mutant with its fate.

    That is "frame N" or "crash" if it was caught, "hidden" if it changed a value but no output, and
    "idle" if it changed none. Many of those two kinds can change no output at all.
    """
    program, sites = _instrumented(trials[0])
    widths = _widths(trials, program, len(sites))
    for trial in trials:
        seconds = 1 + trial.vectors.frames * trial.vectors.width * trial.vectors.height // 100_000
        lines = _lines(trial, program, WIDTHS=" ".join(map(str, widths)), SECONDS=str(seconds))
        ends = {(int(line[1]), int(line[2])): line[3] for line in lines if line[0] == "mutant"}
        fates = []
        for site, mutants in enumerate(sites):
            for choice, mutant in enumerate(mutants):
                end = ends.get((site, choice), "idle")
                fate = "hidden" if end == "-1" else f"frame {end}" if end.isdigit() else end
                if mutant.edit in _CUTS:
                    word = f"{'us'[widths[site] < 0]}{abs(widths[site])}"
                    mutant = Mutant(mutant.place, mutant.code, f"{word} {mutant.edit}")
                fates.append((mutant, fate))
        yield fates
