// Copy this file, and put your design in it. A pixel moves at a rising edge with valid and ready high.
module fpnuc_dut (
@PORTS@
);
  // For a design with a fixed latency and no handshake. One that has its own needs none of this.
  localparam LATENCY = 1;
  reg  [LATENCY-1:0] delayed;
  wire [  LATENCY:0] valid = {delayed, in_valid};
  always @(posedge clk) delayed <= rst ? {LATENCY{1'b0}} : valid[LATENCY-1:0];
  assign in_ready  = 1'b1;
  assign out_valid = valid[LATENCY];

  // your_core core (.clk(clk), .pixel(in_pixel), .result(out_pixel));
endmodule
