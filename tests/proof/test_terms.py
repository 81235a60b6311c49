"""Both sides of a proof, each against a judge that was written apart from it."""

import itertools
import random
import re
import subprocess

import numpy as np
import pytest

from fpnuc.datapath import DataPath
from fpnuc.datapath.plain import Formula
from fpnuc.fixed.format import ROUNDINGS
from hw_model.proof.circuit import Circuit
from hw_model.proof.elaborate import elaborate
from hw_model.proof.formula import evaluate
from hw_model.proof.logic import Logic, width
from hw_model.proof.netlist import Module, Netlist
from hw_model.simulators.design import Design
from tests.rtl.sets import need

BINARY = "+ - * / % & | ^ ~^ << >> <<< >>> < <= > >= == != && ||".split()  # noqa: SIM905
EXPRESSIONS = [
    *(f"{x} {op} {y}" for op in BINARY for x, y in ("ab", "ba", "st", "ts", "sb")),
    *(f"{op}{x}" for op in ("-", "~", "!", "&", "|", "^", "~^", "~&", "~|") for x in "as"),
    *("a[b]", "a[b+:2]", "a[t-:3]", "high[b+:2]", "rom[b]", "ram[a]", "2 ** b", "a[0] ? s : t"),
    *("a[1] ? b : 3'bz", "{s, t} >>> 2", "$signed(a) * t", "s / 3", "picked", "placed", "held"),
]
MODULE = """
module top(input clk, input [4:0] a, input [2:0] b, output [{top}:0] wide, narrow);
  wire signed [4:0] s = a;
  wire signed [2:0] t = b;
  wire [7:3] high = a;
  reg [3:0] rom [1:5], ram [2:20], picked, held;
  reg [5:0] placed;
  reg held_n;
  initial begin rom[1] = 9; rom[2] = 3; rom[4] = 14; rom[5] = 1; end
  always @* casez (b)
    3'b1?0: picked = a; 3'b1??: picked = ~a; 0, 1: picked = 5; default: picked = 'x;
  endcase
  always @* begin placed = 0; placed[b+:2] = a[1:0]; end
  always @(posedge clk) begin ram[a + 5'd1] <= b; if (b[0]) ram[a + 5'd1][1:0] <= a[1:0]; end
  always @(posedge clk or negedge held_n) if (!held_n) held <= 6; else if (a[0]) held <= held + b;
  always @(posedge clk) held_n <= b != 0;
  {assigns}
endmodule
"""
BENCH = """
module bench;
  reg clk = 0;
  reg [7:0] n;
  wire [{top}:0] wide, narrow;
  top dut(clk, n[4:0], n[7:5], wide, narrow);
  initial begin {steps} end
endmodule
"""


@pytest.mark.parametrize("bits", [0, 1000], ids=["memories", "arrays"])
def test_cells_agree_with_icarus_and_are_free_where_it_gives_x(tmp_path, monkeypatch, bits):
    need("icarus")
    monkeypatch.setattr("hw_model.proof.elaborate.MOST_ARRAY_BITS", bits)
    assigns = (
        f"assign wide[{8 * i}+:8] = {e}; wire [1:0] n{i} = {e}; assign narrow[{8 * i}+:8] = n{i};"
        for i, e in enumerate(EXPRESSIONS)
    )
    inputs = [0, 1, 2, 3, 4, 16 + 224, 255, *random.Random(1).sample(range(256), 17)]
    step = 'n = {}; #1 $display("%b%b", narrow, wide); clk = 1; #1 clk = 0;'
    top = 8 * len(EXPRESSIONS) - 1
    design = MODULE.format(top=top, assigns="\n".join(assigns))
    (tmp_path / "top.sv").write_text(design)
    (tmp_path / "bench.sv").write_text(
        BENCH.format(top=top, steps="\n".join(map(step.format, inputs)))
    )
    subprocess.run(["iverilog", "-g2012", "bench.sv", "top.sv"], cwd=tmp_path, check=True)
    lines = subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True).split()

    logic, module = Logic(), Module("top", elaborate(Design("top", [tmp_path / "top.sv"])))
    outputs = module.signals["wide"] + module.signals["narrow"]
    circuit = Circuit(logic, Netlist(module, outputs, {module.inputs["clk"][0]: 1}), {})
    for word, line in zip(inputs, lines, strict=True):
        nets = circuit.tick([(module.inputs["a"] + module.inputs["b"], logic.number(word, 8))])
        for place, text in enumerate(EXPRESSIONS * 2):
            digits = line[::-1][8 * place : 8 * place + 8][::-1]
            term = nets.get(outputs[8 * place : 8 * place + 8])
            usual = int(re.sub("[xz]", "0", digits), 2)
            differs = logic.negate(logic.equal(term, usual))
            is_free = logic.constant(differs) != 0 and bool(logic.solve(differs))
            assert is_free == bool(digits.strip("01")), (text, word, place)


@pytest.mark.parametrize(
    "text",
    [
        *(f"divide(a, b | 1, {rule}) + shift(a, b & 3, {rule})" for rule in ROUNDINGS),
        "a * b - (a << (b & 3)) + (a >> 9)",
        "(a & b) + (a | b) * (a ^ b)",
        "isqrt(abs(a * b)) + bit_length(a + 16) * isqrt(a + 16)",
        "min(a, b) - max(a, 2) if a <= b or b == 1 else wrap(a * 3, s3) + (a != 4) + (a < b)",
    ],
)
def test_formulas_agree_with_the_plain_evaluator(text):
    path = DataPath(f"pixel: s5 = stream()\nb: s3 = table()\na = pixel\nout: s16 = {text}")
    graph, logic = path.graph(32, 8), Logic()
    a, b = graph.inputs["pixel"], graph.inputs["b"]
    words = np.meshgrid(np.arange(-16, 16), np.arange(-4, 4))
    wanted = Formula(graph, [graph.out])(dict(zip((a, b), words, strict=True)))[graph.out]
    for x, y, right in zip(*(plane.ravel().tolist() for plane in (*words, wanted)), strict=True):
        term = evaluate(logic, [graph.out], {a: logic.number(x, 5), b: logic.number(y, 3)})[
            graph.out
        ]
        assert logic.constant(logic.resize(term, 16, True)) == right % (1 << 16), (x, y)


@pytest.mark.parametrize("kind", ["BV_MUL", "BV_UDIV"])
def test_what_the_solver_is_told_of_products_and_quotients_is_true(kind):
    for bits in (2, 4, 6):
        logic = Logic()
        low = -3 if kind == "BV_MUL" else 0
        small = [logic.free(5), logic.free(5)]
        ranges = [logic.within(small[0], low, 3), logic.within(small[1], low or 1, 3)]
        terms = [*small, logic.free(bits), logic.free(bits)]
        results = [logic.operate(kind, *small, (3 * low, 9)), logic.operate(kind, *terms[2:])]
        for values in itertools.product(
            (low, 0, 2, 3), (low or 1, 3), (2, 3, 13, 61), (0, 3, 13, 61)
        ):
            given = [logic.equal(term, value) for term, value in zip(terms, values, strict=True)]
            assert logic.solve(
                *ranges, *given, *(logic.equal(r, logic.free(width(r))) for r in results)
            )


def test_the_other_forms_of_a_product_are_equal_to_it(monkeypatch):
    graph = DataPath("pixel: s5 = stream()\nb: u4 = table()\nout: s16 = (pixel - b) * b").graph(
        1, 1
    )
    logic, offered = Logic(), []
    monkeypatch.setattr(logic, "offer", lambda _, forms: offered.append(forms))
    for x, y in itertools.product((-16, -9, -1, 0, 6, 15), (0, 5, 10, 15)):
        leaves = {graph.inputs["pixel"]: logic.number(x, 5), graph.inputs["b"]: logic.number(y, 5)}
        evaluate(logic, [graph.out], leaves)
        forms = [logic.constant(logic.resize(form, 16, True)) for form in offered.pop()({1, 3, 9})]
        assert forms == [(x - y) * y % (1 << 16)] * 10
    for operation in logic._operations.values():
        assert logic.constant(logic.within(operation.result, *operation.bounds))
