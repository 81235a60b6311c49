// A table core with a fixed latency of three clocks, in the arithmetic of the `openirv` profile:
// q = clamp(floor(px * gain / 16384) + b), and 0 for a bad pixel.
module table_core (
    input  wire               clk,
    input  wire               rst_n,
    input  wire               enable,
    input  wire        [13:0] px,
    input  wire        [15:0] k,  // bit 15: the pixel is good; bits 14 to 0: the gain
    input  wire signed [15:0] b,
    output reg         [13:0] q
);
  reg        [28:0] product;
  reg signed [15:0] offset;
  reg signed [16:0] sum;
  reg        [ 1:0] good;

  always @(posedge clk)
    if (!rst_n) begin
      good <= 2'b00;
      q    <= 14'd0;
    end else if (enable) begin
      product <= px * k[14:0];
      offset  <= b;
      good    <= {good[0], k[15]};

      sum <= $signed({2'b00, product[28:14]}) + offset;

      if (!good[1] || sum < 0) q <= 14'd0;
      else if (sum > 16383) q <= 14'd16383;
      else q <= sum[13:0];
    end
endmodule
