"""Video timing, delays, buses and memories: each passes with its map, and fails with a fault."""

import pytest

from tests.cosim.tools import DESIGNS, need, vector_set

W_AND_H, N = ["--param", "W=8", "--param", "H=6"], ["--param", "N=48"]
AT_48 = ("address = 192", "address = 48")


def told(result):
    return " ".join([*result["faults"], *(cause["text"] for cause in result["diagnosis"])])


@pytest.mark.parametrize(
    ("top", "flags", "ports", "right", "wrong"),
    [
        ("sync_pulses", W_AND_H, [], "left <= W;", "left <= W - 1;"),
        ("bus_table", N, [AT_48], "words[wa] <= wd", "words[wa] <= wd & ~32'h10000"),
        ("memory_table", N, [], "x2 * rdata", "x1 * rdata"),
    ],
)
def test_a_table_core(simulate, keep_set, top, flags, ports, right, wrong):
    assert simulate(keep_set, top, flags=flags, ports=ports)["compared"] == 192
    assert not simulate(keep_set, top, (right, wrong), flags=flags, ports=ports, code=1)["equal"]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("", "", None),
        ("fval_o <= f1;", "fval_o <= 1;", "fval_o (frame_valid) does not fall before pixel 48"),
        ("fval_o <= f1;", "fval_o <= v1;", "fval_o (frame_valid) falls too early, before pixel 8"),
        ("fval_o <= f1;", "fval_o <= 0;", "fval_o (frame_valid) is 0 at pixel 0"),
        ("(1 << (F - 1))", "1", ""),
    ],
)
def test_frame_and_line_valid(simulate, highpass_set, right, wrong, message):
    result = simulate(highpass_set, "hp_fval", (right, wrong), flags=W_AND_H, code=int(bool(right)))
    assert message is None or message in told(result)


def test_a_frame_gap_that_is_too_short_is_named(simulate, highpass_set):
    short = ("frame_gap = 80", "frame_gap = 10")
    (cause,) = simulate(highpass_set, "hp_fval", flags=W_AND_H, ports=[short], code=1)["diagnosis"]
    assert cause["kind"] == "blanking"
    advice = cause["text"].partition("with ")[2].partition(" in the map")[0]
    assert simulate(highpass_set, "hp_fval", flags=W_AND_H, ports=[("frame_gap = 80", advice)])


PULSES_OUT = [
    ("output reg qv,", "output reg qv, vs_o, hs_o,"),
    ("qv <= de", "{vs_o, hs_o} <= {vs, hs}; qv <= de"),
]
PULSES_MAP = [('valid = "qv"', 'valid = "qv"\nframe_start = "vs_o"\nline_start = "hs_o"')]


def test_pulses_at_the_output(simulate, keep_set):
    options = {"flags": W_AND_H, "ports": PULSES_MAP}
    assert "marks" in simulate(keep_set, "sync_pulses", *PULSES_OUT, **options)["checks"]
    result = simulate(
        keep_set, "sync_pulses", *PULSES_OUT, ("{vs, hs}", "{hs, hs}"), **options, code=1
    )
    assert "vs_o (frame_start) is high for 1 clocks before pixel 8" in told(result)


def test_signals_behind_and_ahead_of_their_pixel(simulate, keep_set):
    # The gain is taken two clocks early, the offset one late, and qv comes a clock before q.
    skewed = [
        ("integer lines, left;", "integer lines, left; reg [14:0] k1, k2; reg signed [31:0] p;"),
        ("p = x * k, y", "y"),
        ("if (vs)", "{k2, k1} <= {k1, k}; p <= x * k2; if (vs)"),
    ]
    delays = [
        ('"k"', '{ port = "k", delay = -2 }'),
        ('"b"', '{ port = "b", delay = 1 }'),
        ('"qv"', '{ port = "qv", delay = -1 }'),
    ]
    assert simulate(keep_set, "sync_pulses", *skewed, flags=W_AND_H, ports=delays)["equal"]
    for left_out in delays:
        others = [change for change in delays if change != left_out]
        simulate(keep_set, "sync_pulses", *skewed, flags=W_AND_H, ports=others, code=1)


@pytest.mark.parametrize("latency", [0, 1, 3])
def test_a_memory_answers_after_just_its_latency(simulate, keep_set, latency):
    x, v = {0: ("x", "v"), 1: ("x1", "v1"), 3: ("x3", "v3")}[latency]
    changes = [
        (
            "reg v1, v2;",
            "reg v1, v2, v3; reg [13:0] x3; always @(posedge clk) {x3, v3} <= {x2, v2};",
        ),
        ("x2 * rdata", f"{x} * rdata"),
        ("{v2, v1, v}", f"{{{v}, v1, v}}"),
    ]
    for given in (latency, latency + 1):
        ports = [("latency = 2", f"latency = {given}")]
        simulate(keep_set, "memory_table", *changes, flags=N, ports=ports, code=given - latency)


SIMPLE = 'kind = "simple"\nenable = "we"\naddress = "wa"\ndata = "wd"'


def slave(kind, prefix, step):
    ports = [(SIMPLE, f'kind = "{kind}"\nprefix = "{prefix}"'), ("= 192", f"= {48 * step}")]
    if kind == "axi-lite":
        ports += [('"clk"', '["clk", "S_AXI_ACLK"]'), ('"rst"', '["rst", "!S_AXI_ARESETN"]')]
    return {"source": "slaves.v", "port_map": "bus_table", "ports": ports}


SLAVES = {
    "on_axi": slave("axi-lite", "s_axi_", 4),
    "on_apb": slave("apb", "s_", 4),
    "on_avalon": slave("avalon", "avs_", 1),
    "on_wishbone": slave("wishbone", "wb", 1),
}


@pytest.mark.parametrize(
    ("top", "flags"), [*((top, []) for top in SLAVES), ("on_wishbone", ["--define", "PIPELINED"])]
)
def test_each_bus_loads_a_slave_that_checks_its_master(simulate, keep_set, top, flags):
    assert simulate(keep_set, top, flags=flags, **SLAVES[top])["compared"] == 192


@pytest.mark.parametrize(
    ("top", "right", "wrong", "message"),
    [
        ("on_axi", "address >> 2, data", "S_AXI_AWADDR >> 2, data", ""),
        (
            "on_axi",
            "BRESP = 2'b00",
            "BRESP = address == 8 ? 2 : 0",
            "0x8 was answered with an error",
        ),
        ("on_axi", "if (we) S_AXI_BVALID <= 1;", "", "0x0 got no answer"),
        ("on_apb", "{r[0], !r[0]}", "{r[0], 1'b1}", "answered with an error"),
        ("on_avalon", "we = avs_write && !avs_waitrequest", "we = avs_write && r[3]", ""),
        ("on_wishbone", "{owed, asks", "{1'b0, asks", ""),
    ],
)
def test_a_faulty_slave_fails(simulate, keep_set, top, right, wrong, message):
    short = {**SLAVES[top], "ports": [*SLAVES[top]["ports"], ("clock =", "patience = 50\nclock =")]}
    assert message in told(simulate(keep_set, top, (right, wrong), code=1, **short))


def test_a_word_wider_than_the_bus_takes_two_writes(simulate, keep_set):
    halves = [
        ("input [31:0] wd", "input [15:0] wd"),
        ("wa == N", "wa == 2 * N"),
        ("words[wa] <= wd", "words[wa / 2][wa % 2 * 16 +: 16] <= wd"),
    ]
    named = [("address = 192\nvalue = 1", 'address = 95\nvalue = "bits"'), ("= 95", "= 96")]
    on_with_14 = ("on <= wd[0]", "on <= wd == 14")
    assert simulate(keep_set, "bus_table", *halves, on_with_14, flags=N, ports=named)["equal"]


def test_a_list_of_bad_pixels_is_loaded(simulate, openirv_set):
    zeroes_the_listed = [
        ("reg on;", "reg on; reg [N-1:0] bad = 0; integer listed = 0;"),
        (
            "if (wa == N) on <= wd[0];",
            "if (wa == N) on <= wd == listed; else if (wa == 100 + listed) "
            "{bad[wd[15:0] * 8 + wd[31:16]], listed} <= {1'b1, listed + 32'd1};",
        ),
        ("!on ? x :", "!on ? x : bad[at] ? 0 :"),
    ]
    listed = 'address = 100\neach = "bad"\nword = { column = "31:16", row = "15:0" }'
    ports = [
        ("address = 192\nvalue = 1", f'{listed}\n[[bus.write]]\naddress = 48\nvalue = "count(bad)"')
    ]
    assert openirv_set.table().bad.any()
    assert simulate(openirv_set, "bus_table", *zeroes_the_listed, flags=N, ports=ports)["equal"]


@pytest.mark.parametrize(
    ("top", "change", "message"),
    [
        ("bus_table", ('"30:16"', '"27:16"'), "and its field of the word has 12"),
        ("bus_table", ('"30:16"', '"30:15"'), "offset overlaps another field"),
        ("bus_table", ('"30:16"', '"16:30"'), "high first"),
        ("bus_table", ("{ gain", "{ gian"), "did you mean 'gain'"),
        ("bus_table", ('"wa"', '"wa[4:0]"'), "end at 47, and wa has 5 bits"),
        ("bus_table", ("value = 1", "value = 4294967296"), "does not fit the bus's 32 bits"),
        ("bus_table", ("value = 1", ""), "either a word or a value"),
        (
            "bus_table",
            (SIMPLE, 'kind = "apb"\nprefix = "s_"'),
            "no input 's_paddr' for the apb bus",
        ),
        ("bus_table", ('"simple"', '"axi"'), "axi-lite"),
        ("memory_table", ('"ra"', '"ra[4:0]"'), "the 5 bits of ra"),
        ("memory_table", ('"rdata"', '"rdata[15:0]"'), "word has 31 bits, and rdata has 16"),
        ("memory_table", ('read = "rd"', 'read = "v"'), "v is an input of memory_table"),
        ("sync_pulses", ("line_gap = 4", "line_gap = 0"), "needs a line_gap"),
        ("sync_pulses", ('"b"', '{ port = "b", dealy = 1 }'), "did you mean 'delay'"),
    ],
)
def test_a_map_that_cannot_work_is_refused(simulate, keep_set, top, change, message):
    assert message in simulate(keep_set, top, ports=[change], code=2)


def test_lines_after_the_last_frame_push_it_out(simulate, keep_set):
    holds_one_back = [
        ("reg on;", "reg on, primed = 0; reg [13:0] held;"),
        ("qv <= v; q <=", "qv <= v && primed; primed <= primed || v; q <= held; if (v) held <="),
    ]
    ports = [AT_48, ("clock =", "patience = 50\nclock =")]
    result = simulate(keep_set, "bus_table", *holds_one_back, flags=N, ports=ports, code=1)
    assert "191 of 192 came out" in told(result)
    ports.append(("clock =", "flush = 1\nclock ="))
    assert simulate(keep_set, "bus_table", *holds_one_back, flags=N, ports=ports)["equal"]


@pytest.fixture
def camera_set(cli, tmp_path):
    return vector_set(cli, tmp_path / "set", DESIGNS / "camera.dp")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("", "", None),
        ("fval_o <= f1 and", "fval_o <= v1 and", "fval_o (frame_valid) falls too early"),
        ("s_bvalid <= s_awready", "s_bvalid <= '0'", "got no answer"),
        ("to_unsigned(at1, 8)", "to_unsigned(at, 8)", ""),
    ],
)
def test_vhdl_gets_the_same_harness(simulate, camera_set, right, wrong, message):
    result = simulate(
        camera_set, "camera", (right, wrong), source="camera.vhd", code=int(bool(right))
    )
    assert result["sim"] == "ghdl" and (message is None or message in told(result))


def test_vhdl_inside_verilog(cli, simulate, camera_set, tmp_path):
    need("iverilog")
    inputs = "clk, rst, fval, lval, s_awvalid, s_wvalid"
    outputs = "s_awready, s_wready, s_bvalid, rd, wr, fval_o, lval_o"
    (tmp_path / "shell.v").write_text(
        f"module shell(input {inputs}, input [13:0] x, input [7:0] b, input [11:0] s_awaddr,\n"
        f"  input [31:0] s_wdata, input [23:0] rdata, output {outputs},\n"
        "  output [7:0] ra, wa, output [23:0] wdata, output [19:0] q);\n"
        "  Camera #(.PIXELS(6 * 8)) inner (.test_mode(1'b0), .*);\nendmodule\n"
    )
    design = {"source": "camera.vhd", "port_map": "camera"}
    result = simulate(
        camera_set, "shell", (":= 48", ":= 5"), flags=[tmp_path / "shell.v"], **design
    )
    assert (result["sim"], result["vhdl"]) == ("icarus", "as GHDL's netlist")


def test_verilog_inside_vhdl(simulate, camera_set, tmp_path):
    need("iverilog")
    (tmp_path / "both.v").write_text(
        "module both #(parameter N = 0) (input a, b, output y);\n"
        "assign y = N - 4 < 0 && N && a && b;"
        "\nendmodule\n"
    )
    component = (
        "component both generic (N : integer); port (a, b : in std_logic; y : out std_logic);"
    )
    changes = [
        ("  signal gains", f"  {component} end component;\n  signal gains"),
        (
            "s_awready <= s_awvalid and s_wvalid;",
            "u : both generic map (3) port map (s_awvalid, s_wvalid, s_awready);",
        ),
    ]
    assert simulate(
        camera_set, "camera", *changes, source="camera.vhd", flags=[tmp_path / "both.v"]
    )
