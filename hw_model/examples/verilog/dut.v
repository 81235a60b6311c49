// table_core, wrapped for the testbench that `fpnuc vectors make --also verilog` writes.
module fpnuc_dut (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    output wire        in_ready,
    input  wire [13:0] in_pixel,
    input  wire [14:0] in_gain,
    input  wire [15:0] in_offset,
    input  wire        in_bad,
    input  wire        in_sof,
    input  wire        in_eol,
    output wire        out_valid,
    input  wire        out_ready,
    output wire [13:0] out_pixel
);
  reg [2:0] valid;  // runs beside the core's three stages

  assign in_ready  = out_ready;
  assign out_valid = valid[2];

  always @(posedge clk)
    if (rst) valid <= 3'b000;
    else if (out_ready) valid <= {valid[1:0], in_valid};

  table_core core (
      .clk(clk),
      .rst_n(!rst),
      .enable(out_ready),
      .px(in_pixel),
      .k({!in_bad, in_gain}),
      .b(in_offset),
      .q(out_pixel)
  );
endmodule
