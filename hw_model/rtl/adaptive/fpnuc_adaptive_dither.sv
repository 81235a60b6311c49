// result = (value + the top `shift` bits of phase) >> shift, in two steps.
// phase and shift must have been steady for a clock. A value of 0 gives 0.
module fpnuc_adaptive_dither #(
    parameter int BITS = 22
) (
    input  logic                   clk,
    input  logic                   step,
    input  logic        [    23:0] phase,
    input  logic        [     4:0] shift,
    input  logic signed [BITS-1:0] value,
    output logic signed [BITS-1:0] result
);
  localparam int SUM_BITS = (BITS > 25 ? BITS : 25) + 1;

  logic [23:0] dither;
  logic signed [SUM_BITS-1:0] sum;

  always_ff @(posedge clk) begin
    dither <= 24'(({24'd0, phase} << shift) >> 24);
    if (step) begin
      sum    <= SUM_BITS'(value) + {{(SUM_BITS - 24) {1'b0}}, dither};
      result <= BITS'(sum >>> shift);
    end
  end
endmodule
