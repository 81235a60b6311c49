// Feeds input.hex to `dut`, and writes its output to standard output.
module bench;
  parameter W = 16, H = 12, FRAMES = 1;
  reg [13:0] pixels [0:W*H*FRAMES-1];
  reg clk = 0, rst = 1;
  integer sent = 0, got = 0;
  wire ready, out_valid;
  wire [13:0] out;
  dut #(.W(W), .H(H)) dut (clk, rst, !rst && sent < W * H * FRAMES, ready, pixels[sent], out_valid, out);
  initial $readmemh("input.hex", pixels);
  always #1 clk = !clk;
  always @(posedge clk) begin
    rst <= 0;
    if (!rst && ready) sent <= sent + 1;
    if (!rst && out_valid) begin
      $display("%h", out);
      got = got + 1;
      if (got == W * H * FRAMES) $finish(0);
    end
  end
endmodule
