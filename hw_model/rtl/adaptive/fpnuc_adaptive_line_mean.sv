// A line's sum over its length, by five bits of the reciprocal. Three clocks, and no multiplier.
module fpnuc_adaptive_line_mean #(
    parameter int LENGTH = 512,
    parameter int BITS   = 22
) (
    input  logic                                  clk,
    input  logic        [                   23:0] phase,
    input  logic signed [BITS+$clog2(LENGTH)-1:0] sum,
    output logic signed [               BITS-1:0] mean
);
  localparam int SHIFT = $clog2(LENGTH) + 4;
  localparam int WIDE = BITS + SHIFT;
  localparam logic [4:0] RECIPROCAL = 5'((1 << SHIFT) / LENGTH);

  logic [WIDE-1:0] high1, middle1, low1, high2, rest2, product3;
  wire [WIDE-1:0] wide = WIDE'(sum);
  wire unused = &{phase, product3};

  always_ff @(posedge clk) begin
    high1    <= (wide << 4) + WIDE'(phase[23-:SHIFT]);
    middle1  <= (RECIPROCAL[3] ? wide << 3 : '0) + (RECIPROCAL[2] ? wide << 2 : '0);
    low1     <= (RECIPROCAL[1] ? wide << 1 : '0) + (RECIPROCAL[0] ? wide : '0);
    high2    <= high1;
    rest2    <= middle1 + low1;
    product3 <= high2 + rest2;
  end
  assign mean = product3[SHIFT+:BITS];
endmodule
