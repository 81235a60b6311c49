// Copy this file, and put your design in it. A pixel moves at a rising edge with valid and ready high.
module fpnuc_dut (
    input wire clk,
    input wire rst,  // active high
    input wire in_valid,
    output wire in_ready,
    input wire [@PIXEL_TOP@:0] in_pixel,
?   input wire [@GAIN_TOP@:0] in_gain,  // @GAIN_FORMAT@
?   input wire [@OFFSET_TOP@:0] in_offset,  // @OFFSET_FORMAT@
?   input wire in_bad,
    input wire in_sof,  // a frame's first pixel
    input wire in_eol,  // a line's last pixel
    output wire out_valid,
    input wire out_ready,  // stays high unless the testbench's BACKPRESSURE is set
    output wire [@PIXEL_TOP@:0] out_pixel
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
