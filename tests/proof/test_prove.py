from pathlib import Path

import pytest

from tests.rtl.sets import need

PATH = """
pixel: u14 = stream()
gain: u15 = table()
offset: s12 = table()
out: u14 = saturate(shift((pixel + offset) * gain, 13, half_up), u14)
"""
DESIGN = """
module top #(parameter HALF = 4096)(
    input clk, rst_n, v, mode, input [13:0] x, input [15:0] k, input signed [11:0] b,
    output reg qv, output reg [13:0] q);
  reg signed [15:0] sum;
  reg signed [32:0] p;
  reg [1:0] vs;
  reg [3:0] places;
  wire signed [32:0] y = p + HALF >>> places;
  always @(posedge clk) begin
    if (v) sum <= $signed({1'b0, x}) + b;
    if (vs[0]) p <= $signed({1'b0, k}) * sum;
    q <= y < 0 ? 0 : y > 16383 ? 16383 : mode ? y[13:0] : 0;
    if (!rst_n) places <= 13;
  end
  always @(posedge clk or negedge rst_n) if (!rst_n) {qv, vs} <= 0; else {qv, vs} <= {vs, v};
endmodule
"""
PORTS = """
protocol = "valid"
clock = "clk"
reset = { port = "rst_n", active = "low" }
[inputs]
pixel = "x"
valid = "v"
offset = "b"
gain = { port = "k", delay = 1 }
[outputs]
pixel = "q"
valid = "qv"
[tie]
mode = 1
"""


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def test_a_proof_states_its_assumptions(prove, cli, tmp_path):
    result = prove(DESIGN, PORTS, PATH)
    assert result["latencies"] == {"valid": 3, "pixel": 3} and result["simulated"]
    words = "--method", "path.dp", "--top", "top", "--source", "top.v", "--ports", "map.toml"
    text = cli("prove", *words).stdout
    for said in ("PROVEN", "pixel u14, gain u15, offset s12", "mode is held at 1", "rst_n resets"):
        assert said in text
    assert not (tmp_path / "counterexample").exists()


RARE = "if (v) sum <= $signed({1'b0, x}) + b;"
FAULTS = {
    "one input in 2^31": ("* sum;", "* sum + (sum == 9001 && k == 7777 ? 8192 : 0);"),
    "the pixel before": (RARE, f"{RARE} if (v && x == 777 && sum == 12345) sum <= 0;"),
    "a rare X": ("* sum;", "* sum | (sum == 9001 && k == 77 ? 33'bx : 0);"),
    "a lost pixel": ("{vs, v};", "{vs, v && !(x == 5 && b == -6)};"),
    "a pixel out of the reset": ("{qv, vs} <= 0;", "{qv, vs} <= 1;"),
    "a register with no reset": ("if (!rst_n) places <= 13;", "places <= places;"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_counterexample_is_a_set_that_cosim_fails(prove, cli, fault):
    result = prove(changed(DESIGN, *FAULTS[fault]), PORTS, PATH, code=1)
    assert (result["result"], result["folder"]) == ("counterexample", "counterexample")
    if fault == "one input in 2^31":
        inputs = result["example"]["inputs"]
        assert (inputs["pixel"] + inputs["offset"], inputs["gain"]) == (9001, 7777)
        run = "cosim", "counterexample", "--top", "top", "--source", "top.v", "--ports", "map.toml"
        run += "--bench", "file"
        cli(*run, code=1)
        Path("top.v").write_text(DESIGN)
        cli(*run)


@pytest.mark.parametrize(
    ("old", "new"),
    [("delay = 1", "delay = 0"), ("mode = 1", ""), ("[tie]", "[parameters]\nHALF = 4095\n[tie]")],
)
def test_the_map_counts(prove, old, new):
    assert prove(DESIGN, changed(PORTS, old, new), PATH, code=1)["result"] == "counterexample"


def test_a_fault_after_a_billion_clocks_is_not_proven_away(prove):
    timer = "reg [29:0] age; always @(posedge clk) age <= rst_n ? age + 1 : 0;\n  wire signed"
    design = changed(changed(DESIGN, "wire signed", timer), "mode ?", "mode && ~&age ?")
    result = prove(design, PORTS, PATH, code=1)
    assert result["result"] == "undecided" and "age" in result["reason"]


SMALL = "pixel: u8 = stream()\nout: u8 = pixel ^ 1\n"
SMALL_PORTS = 'clock = "clk"\n[inputs]\npixel = "x"\n[outputs]\npixel = "q"\n'
TIED = f"{SMALL_PORTS}[tie]\nother = 0\n"


def small(body, out="[7:0]"):
    return f"module top(input clk, other, input [7:0] x, output {out} q);\n{body}\nendmodule\n"


REGISTER = "reg [7:0] r; assign q = r;"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (f"{REGISTER} always @(posedge other) r <= x ^ 1;", "second clock"),
        (f"{REGISTER} wire g = clk & x[0]; always @(posedge g) r <= x ^ 1;", "gated"),
        (f"{REGISTER} always @(negedge clk) r <= x ^ 1;", "other edge"),
        (f"{REGISTER} always @* if (x != 9) r = x ^ 1;", "r is a latch"),
        (
            f"{REGISTER} always @(posedge clk or posedge x[7]) if (x[7]) r <= 0; else r <= x;",
            "asyn",
        ),
        ("assign q = clk ? x : x ^ 1;", "clock is also used as data"),
        ("assign q = x ^ 1; assign q[0] = 0;", "several drivers"),
        ("wire a = q[0] & x[1]; assign q = x ^ a;", "loop with no register"),
        ("vendor_dsp dsp(x, q);", "vendor_dsp"),
        ("box b(x, q); endmodule (* blackbox *) module box(input [7:0] a, output [7:0] y);", "box"),
    ],
)
def test_what_a_proof_cannot_follow_is_refused(prove, body, said):
    assert said in prove(small(body), TIED, SMALL, code=2)


@pytest.mark.parametrize(
    "design",
    [
        small("assign q[7:0] = x ^ 1; assign q[8] = &x;", "[8:0]"),
        small("assign q[7:1] = x[7:1];"),
        small("assign q = x == 200 ? 8'bz : x ^ 1;"),
        small("assign q = x == 200 ? 0 : x ^ 1; always @(posedge clk) assume (x != 200);"),
        small("`ifdef SYNTHESIS\nassign q = x;\n`else\nassign q = x ^ 1;\n`endif"),
        small(f"{REGISTER} always @(x[0]) r = x ^ 1;"),
        small(f"{REGISTER} always @* (* full_case *) case (x) 0: r = 1; 1: r = 0; endcase"),
        small("wire [8:0] w = x / (x != 3); assign q = w ^ 1;"),
    ],
)
def test_no_unknown_bit_is_taken_in_the_designs_favour(prove, design):
    result = prove(design, TIED, SMALL, code=None)
    assert "cannot prove" in result if isinstance(result, str) else result["result"] != "proof"


def test_a_rom_an_initial_value_and_an_error_report(prove, tmp_path):
    (tmp_path / "rom.hex").write_text("\n".join(f"{n ^ 1:x}" for n in range(256)))
    body = f"""{REGISTER} reg [7:0] rom [0:255]; reg on; integer i;
        initial begin $readmemh("rom.hex", rom); for (i = 0; i <= 0; i++) on <= i <= 1; end
        always @(posedge clk) r <= on ? rom[x] : 0;
        always @(posedge clk) if (other) begin on <= 0; $error; end"""
    result = prove(small(body), TIED, SMALL)
    assert "registers with an initial value start from it" in result["assumptions"]
    (tmp_path / "rom.hex").write_text("\n".join(f"{n ^ 1:x}" for n in range(255)))
    assert prove(small(body), TIED, SMALL, code=1)["example"]["inputs"] == {"pixel": 255}


def test_assumptions_are_stated_and_must_leave_an_input(prove):
    design, path = small("assign q = x + 200;"), "pixel: u8 = stream()\nout: u8 = pixel + 200\n"
    assert "line 2 of the data path gives no error" in str(prove(design, TIED, path)["assumptions"])
    assert "no input meets" in prove(design, TIED, path, "--assume", "pixel > 55", code=2)
    never = changed(path, "+ 200", "+ 256 - pixel")
    assert "no input meets" in prove(design, TIED, never, code=2)
    clamped = changed(path, "pixel + 200", "min(pixel + 200, 255)")
    assert prove(design, TIED, clamped, "--assume", "pixel < 56")["result"] == "proof"
    wrong = prove(design, TIED, clamped, "--assume", "pixel < 57", code=1)
    assert (wrong["result"], wrong["example"]["inputs"]) == ("counterexample", {"pixel": 56})


AVERAGE = """
pixel: u10 = stream()
mean: u14 = state()
mean = mean + ((pixel << 4) - mean >> 2)
out: s11 = pixel - (mean >> 4)
"""
AVERAGER = """
module top(input clk, input [9:0] x, input [13:0] old,
           output reg [13:0] m, output reg signed [11:0] q);
  wire signed [15:0] step = $signed({2'b0, x, 4'b0}) - $signed({2'b0, old}) >>> 2;
  reg [9:0] x1;
  always @(posedge clk) begin m <= old + step; x1 <= x; q <= x1 - m[13:4]; end
endmodule
"""
AVERAGE_PORTS = changed(SMALL_PORTS, "[outputs]", 'mean = "old"\n[outputs]\nmean = "m"')


def test_state_through_ports(prove):
    assert prove(AVERAGER, AVERAGE_PORTS, AVERAGE)["latencies"] == {"pixel": 2, "mean": 1}
    faulty = changed(AVERAGER, "old + step", "old + step + (old == 12345 && x == 3)")
    result = prove(faulty, AVERAGE_PORTS, AVERAGE, code=1)
    assert (result["result"], result["example"]["inputs"]["mean"]) == ("counterexample", 12345)
    assert "unchecked" in prove(AVERAGER, changed(AVERAGE_PORTS, 'mean = "m"', ""), AVERAGE, code=2)
    assert "through a port" in prove(AVERAGER, SMALL_PORTS, AVERAGE, code=2)


def test_places_marks_and_two_pixels_a_clock(prove):
    path = "pixel: u8 = stream()\nlevel: u8 = table(per='frame')\n"
    path += "out: u9 = pixel + level * (column & 1)"
    design = """
    module top(input clk, first, input [15:0] x, input [7:0] level, level2, input [9:0] c0, c1,
               output reg [17:0] q, output reg sof, eol);
      reg [15:0] x1; reg [1:0] odd; reg f;
      always @(posedge clk) begin
        {x1, odd, f, sof} <= {x, c1[0], c0[0], first, f};
        q[8:0] <= x1[7:0] + level * odd[0]; q[17:9] <= x1[15:8] + level * odd[1];
      end
    endmodule"""
    ports = """clock = "clk"
    outputs = { pixel = ["q[8:0]", "q[17:9]"], sof = "sof", eol = "eol" }
    [inputs]
    pixel = ["x[7:0]", "x[15:8]"]
    level = ["level", "level2"]
    column = ["c0", "c1"]
    sof = "first"
    """
    result = prove(design, ports, path)
    assert result["left_out"] == ["eol"] and "column is below 1024" in result["assumptions"]
    faulty, ports = (
        changed(design, "c1[0]", "c1[0] && c1 != 701"),
        changed(ports, ', eol = "eol"', ""),
    )
    assert prove(faulty, ports, path, "--size", "640x512")["result"] == "proof"
    result = prove(faulty, ports, path, code=1)
    assert result["result"] == "counterexample" and result["example"]["inputs"]["column"] == 701


VHDL = """
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity Top is
  generic (PLACES : natural := 3);
  port (CLK : in std_logic; X, K : in unsigned(7 downto 0); Q : out signed(16 downto 0));
end;
architecture rtl of Top is begin
  process (CLK)
    variable p : signed(17 downto 0);
  begin
    if rising_edge(CLK) then
      p := (signed('0' & X) - 100) * signed('0' & K);
      case K(2 downto 0) is
        when "111" => p := (others => '1');
        when "110" => p := to_signed(77, 18);
        when others => null;
      end case;
      case K(1 downto 0) is
        when "00" => Q <= (others => '0');
        when "01" => Q <= resize(-p, 17);
        when others => Q <= resize(shift_right(p, PLACES), 17);
      end case;
    end if;
  end process;
end;
"""


def test_vhdl(prove):
    need("ghdl")
    path = "pixel: u8 = stream()\ngain: u8 = table()\n"
    path += "p = -1 if gain & 7 == 7 else 77 if gain & 7 == 6 else (pixel - 100) * gain\n"
    path += "out: s17 = p >> 4 if gain & 2 else -p if gain & 1 else 0"
    ports = changed(SMALL_PORTS, "[outputs]", 'gain = "k"\n[outputs]')
    assert prove(VHDL, ports, path, "--param", "PLACES=4", source="top.vhd")["simulated"]
    assert prove(VHDL, ports, path, source="top.vhd", code=1)["result"] == "counterexample"


PRODUCT = """
module top(input clk, input [13:0] x, d, input [15:0] k, output reg signed [31:0] q);
  wire [13:0] size = x > d ? x - d : d - x;
  wire signed [14:0] gap = x - d;
  reg signed [31:0] stage [0:2];
  always @(posedge clk) begin
    stage[0] <= {};
    for (int i = 0; i < 2; i++) stage[i+1] <= stage[i];
    q <= stage[2];
  end
endmodule
"""


@pytest.mark.parametrize(
    "form",
    [
        "x * k - k * d",
        "x > d ? size * k : -(size * k)",
        "gap * $signed({1'b0, k[6:0]}) + (gap * $signed({1'b0, k[15:7]}) <<< 7)",
    ],
)
def test_a_product_in_another_form(prove, form):
    path = "pixel: u14 = stream()\ngain: u16 = table()\ndark: u14 = table()\n"
    path += "out: s31 = (pixel - dark) * gain"
    ports = changed(SMALL_PORTS, "[outputs]", 'gain = "k"\ndark = "d"\n[outputs]')
    assert prove(PRODUCT.format(form), ports, path)["latencies"] == {"pixel": 4}
    if "gap" in form:
        faulty = PRODUCT.format(f"x == 9001 && k == 50021 ? 0 : {form}")
        assert prove(faulty, ports, path, code=1)["example"]["inputs"]["gain"] == 50021


def test_a_hard_question_is_undecided_at_the_time_limit(prove):
    path = "pixel: u16 = stream()\ngain: u16 = table()\nout: u32 = pixel * gain\n"
    design = """module top(input clk, input [15:0] x, k, output reg [31:0] q);
      always @* begin q = 0; for (int i = 15; i >= 0; i--) q = 2 * q + (x[i] ? k : 0); end
    endmodule"""
    ports = changed(SMALL_PORTS, "[outputs]", 'gain = "k"\n[outputs]')
    result = prove(design, ports, path, "--timeout", 0.3, code=1)
    assert result["result"] == "undecided" and "0.3 s" in result["reason"]


@pytest.mark.parametrize(
    ("ports", "path", "flags", "said"),
    [
        (TIED, "highpass", (), "declare it in the data path with stream()"),
        (TIED, "apply", (), "bad_pixels=keep"),
        (TIED, "lcs", (), "has no data path"),
        (TIED, SMALL.replace("u8 = s", "u9 = s"), (), "pixel needs 9 bits"),
        (TIED, SMALL, ("--param", "NONE=1"), "no parameter NONE"),
        (TIED, SMALL, ("--assume", "pixel <"), "needs a condition"),
        (changed(TIED, '"x"', '"y"'), SMALL, (), "no port 'y'"),
        (changed(TIED, '"q"', '"other"').replace("other = 0", ""), SMALL, (), "not an output"),
        (f"{TIED}'x[0]' = 1", SMALL, (), "driven twice"),
    ],
)
def test_bad_input(prove, ports, path, flags, said):
    assert said in prove(small("assign q = x ^ 1;"), ports, path, *flags, code=2)
