// Two pixels a clock on AXI4-Stream, with gains and offsets on channels of their own.
module pairs (
    input  wire        clk,
    input  wire        rst,
    input  wire [31:0] raw_tdata,
    input  wire        raw_tvalid,
    output wire        raw_tready,
    input  wire        raw_tlast,
    input  wire [31:0] gain_tdata,
    input  wire        gain_tvalid,
    output wire        gain_tready,
    input  wire [31:0] bias,
    input  wire        bias_there,
    output wire        bias_taken,
    output reg  [31:0] out_tdata,
    output reg         out_tvalid,
    input  wire        out_tready,
    output reg         out_tlast
);
  wire free = out_tready || !out_tvalid;
  wire take = free && raw_tvalid && gain_tvalid && bias_there;
  wire [31:0] q;
  assign {raw_tready, gain_tready, bias_taken} = {3{take}};

  wired #(14) even (raw_tdata[13:0], gain_tdata[15:0], bias[15:0], q[15:0]);
  wired #(14) odd (raw_tdata[29:16], gain_tdata[31:16], bias[31:16], q[31:16]);

  always @(posedge clk) begin
    if (free) {out_tvalid, out_tdata, out_tlast} <= {take, q, raw_tlast};
    if (rst) out_tvalid <= 1'b0;
  end
endmodule
