"""What a file declares: its constants, inputs, states, taps and output."""

import ast
import re
from dataclasses import dataclass, field

from fpnuc.datapath.builder import Builder
from fpnuc.datapath.expressions import DECLARATIONS, Expressions, on_line
from fpnuc.datapath.graph import PER, Signal
from fpnuc.datapath.operations import Operations
from fpnuc.datapath.real import check_real
from fpnuc.datapath.syntax import Mistake, assignment, called, is_docstring
from fpnuc.errors import nearest
from fpnuc.fixed.format import Format

MAX_SIGNALS = 64


@dataclass
class Declarations:
    constants: dict[str, int] = field(default_factory=dict)
    streams: dict[str, Signal] = field(default_factory=dict)
    tables: dict[str, Signal] = field(default_factory=dict)
    states: dict[str, Signal] = field(default_factory=dict)
    taps: dict[str, Signal] = field(default_factory=dict)  # in the order of their last lines
    fills: dict[str, ast.expr] = field(default_factory=dict)  # the expressions of the tables
    formats: dict[str, Format] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)  # where each name is first assigned

    @classmethod
    def of(cls, body: list[ast.stmt]) -> "Declarations":
        found = cls()
        for statement in body:
            if not (isinstance(statement, ast.FunctionDef) or is_docstring(statement)):
                with on_line(statement.lineno):
                    found._read(statement)
        if "pixel" not in found.streams or found.streams["pixel"].per != "pixel":
            advice = "the frames' input is missing; write `pixel: u14 = stream()`, with its format"
            raise Mistake(advice, found.lines.get("pixel", 0))
        if "out" not in found.formats:
            advice = "the output is missing or has no format; write `out: u14 = ...`"
            raise Mistake(advice, found.lines.get("out", 0))
        return found

    def _read(self, statement: ast.stmt) -> None:
        name, fmt, value = assignment(statement)
        kind = called(value)
        declares = kind in DECLARATIONS
        if declares and name in self.lines:
            raise Mistake(f"{name} is already on line {self.lines[name]}; use another name")
        if declares or fmt:
            self._check_name(name, fmt)
        self.lines.setdefault(name, statement.lineno)
        if declares:
            assert isinstance(value, ast.Call)
            self._declare(name, fmt, kind, value)
        if name != "out" and (name in self.states or (fmt and not declares)):
            self.taps.pop(name, None)
            self.taps[name] = Signal(name, self.formats[name])

    def _check_name(self, name: str, fmt: Format | None) -> None:
        """These names go into file names, HDL and C."""
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,47}", name):
            raise Mistake("write this name in ASCII letters, digits and _, and at most 48 of them")
        restated = name in self.states and self.formats[name] == fmt
        if name in self.formats and not restated:
            raise Mistake(f"{name} has its format from line {self.lines[name]}; use another name")
        if fmt:
            self.formats[name] = fmt
        if len(self.formats) > MAX_SIGNALS:
            raise Mistake(f"more than {MAX_SIGNALS} names have formats; drop those of some taps")

    def _declare(self, name: str, fmt: Format | None, kind: str, call: ast.Call) -> None:
        if kind == "constant":
            if name in ("format", "method"):
                raise Mistake(f"a profile has `{name}` for its own use; choose another name")
            self.constants[name] = _constant(call)
            return
        if fmt is None:
            raise Mistake(f"a {kind} needs a format; write `{name}: u14 = {kind}()`")
        if len(call.args) > (kind == "table"):
            start = ", which starts at 0; for another start, test `frame == 0`" * (kind == "state")
            raise Mistake(f"write {kind}({'EXPRESSION' * (kind == 'table')}){start}")
        if call.args:
            check_real(call.args[0], list(self.lines)[:-1])
            self.fills[name] = call.args[0]
        kinds = {"stream": self.streams, "table": self.tables, "state": self.states}
        kinds[kind][name] = Signal(name, fmt, _per(call))


def _constant(call: ast.Call) -> int:
    if len(call.args) != 1 or call.keywords:
        raise Mistake("write constant(N), with a whole number")
    if any(isinstance(node, ast.Name) for node in ast.walk(call.args[0])):
        raise Mistake("write constant(N) with numbers alone; work out the rest on another line")
    return Expressions(Operations(Builder(), 1, 1)).number(call.args[0], {}).low


def _per(call: ast.Call) -> str:
    match call.keywords:
        case []:
            return "pixel"
        case [ast.keyword(arg="per", value=ast.Constant(value=str(per)))]:
            if per not in PER:
                raise Mistake(f"per cannot be {per[:20]!r}; {nearest(per[:20], PER)}")
            return per
    raise Mistake('the one option is per="row", per="column" or per="frame", with its quotes')
