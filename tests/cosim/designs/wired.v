// The openirv arithmetic without a clock.
module wired #(
    parameter SHIFT = 0
) (
    input  wire [13:0] px,
    input  wire [15:0] k,
    input  wire [15:0] b,
    output wire [15:0] q
);
  wire signed [31:0] scaled = (px * k[14:0]) >> SHIFT;
  wire signed [31:0] sum = scaled + $signed(b);
  assign q = !k[15] || sum < 0 ? 16'd0 : sum > 16383 ? 16'd16383 : sum[15:0];
endmodule
