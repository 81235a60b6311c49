"""Proofs of the reference RTL's stages."""

import pytest

from fpnuc.fixed.format import ROUNDINGS
from fpnuc.methods import make_profile
from hw_model.cores.apply import apply_parameters
from hw_model.cores.core import RTL, module_files
from hw_model.proof.circuit import Circuit
from hw_model.proof.elaborate import elaborate
from hw_model.proof.logic import Logic
from hw_model.proof.netlist import Module, Netlist
from hw_model.simulators.design import Design

STAGE = """
protocol = "valid"
clock = "clk"
reset = { port = "rst", clocks = 1 }
startup = 0
"""


def with_rtl(text):
    return text + "".join(path.read_text() for path in module_files(text, [RTL]))


@pytest.mark.parametrize("shift", [0, 1, 12])
def test_every_rounding(prove, shift):
    stages = (
        f"fpnuc_round #(.IN_BITS(40), .SHIFT({shift}), .RULE({code})) r{code}(x, {rule}_q);"
        for code, rule in enumerate(ROUNDINGS)
    )
    outputs = ", ".join(f"{rule}_q" for rule in ROUNDINGS)
    design = f"module top(input [39:0] x, output [{40 - shift}:0] {outputs}, q);"
    design += f"{''.join(stages)} assign q = floor_q; endmodule\n"
    taps = (f"by_{rule}: s{41 - shift} = shift(pixel, {shift}, {rule})\n" for rule in ROUNDINGS)
    path = f"pixel: s40 = stream()\n{''.join(taps)}out: s{41 - shift} = by_floor"
    ports = '[inputs]\npixel = "x"\n[outputs]\npixel = "q"\n'
    ports += "".join(f'by_{rule} = "{rule}_q"\n' for rule in ROUNDINGS)
    assert len(prove(with_rtl(design), ports, path, source="top.sv")["latencies"]) == 6


@pytest.mark.parametrize(
    ("bits", "rule", "overflow"),
    [(40, "half_even", "saturate"), (26, "half_up", "saturate"), (40, "half_away", "wrap")],
)
def test_overflow(prove, bits, rule, overflow):
    design = f"""module top(input clk, rst, v, input [{bits - 1}:0] x, output qv, output [13:0] q);
      fpnuc_to_pixel #({bits}, 12, 14, {ROUNDINGS.index(rule)}, {int(overflow == "wrap")})
          stage(clk, rst, 1'b1, v, x, 1'b0, qv, q, );
    endmodule\n"""
    path = f"pixel: s{bits} = stream()\nout: u14 = {overflow}(shift(pixel, 12, {rule}), u14)"
    ports = 'inputs = { pixel = "x", valid = "v" }\noutputs = { pixel = "q", valid = "qv" }'
    assert prove(with_rtl(design), STAGE + ports, path, source="top.sv")["latencies"]["pixel"] == 2


@pytest.mark.parametrize(
    "settings",
    [
        {"bad_pixels": "zero"},
        {"bad_pixels": "keep", "bits": 16, "rounding": "half_even", "overflow": "wrap"},
        {"bad_pixels": "zero", "gain_bits": 22, "gain_frac": 20},  # in two partial products
        {"bad_pixels": "zero", "bits": 8, "product_rounding": "half_away"},
    ],
)
def test_the_table_stage(prove, settings):
    profile = make_profile("apply", settings=settings)
    low, top = profile.gain_bits, profile.gain_bits + profile.offset_bits
    parameters = apply_parameters(profile, 640, 512)
    ports = f"""{STAGE}
    [inputs]
    pixel = "in_data"
    valid = "in_valid"
    gain = "s_table_tdata[{low - 1}:0]"
    offset = "s_table_tdata[{top - 1}:{low}]"
    bad = "s_table_tdata[{top}]"
    [outputs]
    pixel = "out_data"
    valid = "out_valid"
    corrected = "out_corrected"
    [tie]
    s_table_tvalid = 1
    out_ready = 1
    """
    design = with_rtl("fpnuc_apply_stage").removeprefix("fpnuc_apply_stage")
    flags = [word for pair in settings.items() for word in ("--set", "{}={}".format(*pair))]
    flags += [word for n, v in parameters.items() for word in ("--param", f"{n}={int(v)}")]
    design = design.replace("module fpnuc_apply_stage", "module top")
    assert len(prove(design, ports, "apply", *flags, source="top.sv")["latencies"]) == 3


# A queue, written apart, beside the buffer. `ok` says that the buffer shows what the queue holds:
# so no word is lost, doubled, changed or withdrawn, and it never waits with room or with a word.
SKID = """
module top(input clk, rst, in_valid, out_ready, input [7:0] in_data, output ok);
  logic in_ready, out_valid;
  logic [7:0] out_data;
  fpnuc_skid #(8) skid(.*);
  logic [1:0] count;
  logic [7:0] oldest, newest;
  wire push = in_valid && in_ready, pop = out_valid && out_ready;
  always_ff @(posedge clk) begin
    count <= rst ? 2'd0 : count + push - pop;
    if (pop) oldest <= newest;
    if (push && count == pop) oldest <= in_data;
    if (push) newest <= in_data;
  end
  assign ok = count < 3 && in_ready == (count < 2) && out_valid == (count > 0)
      && (count < 1 || out_data == oldest) && (count < 2 || skid.spare == newest);
endmodule
"""


def skid_holds(design, folder):
    """By induction: `ok` follows a reset from any state, and follows itself for any input."""
    (folder / "top.sv").write_text(design)
    logic, module = Logic(), Module("top", elaborate(Design("top", [folder / "top.sv"])))
    circuit = Circuit(
        logic, Netlist(module, module.signals["ok"], {module.inputs["clk"][0]: 1}), {}
    )
    clocks = [
        circuit.tick((bits, logic.free(len(bits))) for bits in module.inputs.values()) for _ in "12"
    ]
    before, after = (logic.nonzero(nets.get(module.signals["ok"])) for nets in clocks)
    reset = logic.nonzero(clocks[0].get(module.inputs["rst"]))
    assert logic.solve(before, logic.negate(reset))
    return logic.solve(logic.some([reset, before]), logic.negate(after)) is None


def test_the_skid_buffers_handshake(tmp_path):
    design = with_rtl(SKID)
    assert skid_holds(design, tmp_path)
    for old, new in [("if (in_ready) spare", "spare"), ("in_valid || !in_ready", "in_valid")]:
        assert old in design and not skid_holds(design.replace(old, new), tmp_path)
