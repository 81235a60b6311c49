// gain = clamp(round(spread / max(deviation, 1))), and 1 while the spread is 0.
module fpnuc_cs_gain #(
    parameter int BITS       = 26,
    parameter int GAIN_BITS  = 16,
    parameter int GAIN_FRAC  = 14,
    parameter int GAIN_LIMIT = 4,
    parameter int RULE       = 2,
    parameter int SIDE_BITS  = 1
) (
    input  logic                 clk,
    input  logic                 rst,
    input  logic                 ce,
    input  logic [     BITS-1:0] spread,     // steady through a frame
    input  logic                 in_valid,
    input  logic [     BITS-1:0] deviation,
    input  logic [SIDE_BITS-1:0] in_side,
    output logic                 out_valid,
    output logic [GAIN_BITS-1:0] gain,
    output logic [SIDE_BITS-1:0] out_side
);
  localparam int ONE = 1 << GAIN_FRAC;
  localparam int LOW = ONE >= GAIN_LIMIT ? ONE / GAIN_LIMIT : 1;
  localparam int HIGH = GAIN_LIMIT < 1 << (GAIN_BITS - GAIN_FRAC)
                      ? ONE * GAIN_LIMIT : (1 << GAIN_BITS) - 1;
  localparam int DIVIDEND_BITS = BITS + GAIN_FRAC;
  localparam int QUOTIENT_BITS = $clog2(HIGH + 1);
  localparam int RATIO_BITS = QUOTIENT_BITS + 1;

  logic [BITS-1:0] divisor;
  logic [QUOTIENT_BITS+1:0] exact;
  logic [RATIO_BITS-1:0] ratio_d, ratio;
  logic [SIDE_BITS-1:0] divisor_side, divided_side;
  logic divisor_valid, divided_valid, overflow, too_large, no_spread;

  fpnuc_delay #(.BITS(SIDE_BITS + BITS)) divisor_stage (
      .clk, .rst, .ce, .in_valid, .in_data({in_side, deviation | BITS'(deviation == 0)}),
      .out_valid(divisor_valid), .out_data({divisor_side, divisor})
  );
  fpnuc_divide #(
      .DIVIDEND_BITS(DIVIDEND_BITS), .DIVISOR_BITS(BITS), .QUOTIENT_BITS(QUOTIENT_BITS),
      .SIDE_BITS(SIDE_BITS)
  ) divide (
      .clk, .rst, .ce, .in_valid(divisor_valid),
      .dividend(DIVIDEND_BITS'(spread) << GAIN_FRAC), .divisor, .in_side(divisor_side),
      .out_valid(divided_valid), .exact, .overflow, .out_side(divided_side)
  );
  fpnuc_round #(.IN_BITS(QUOTIENT_BITS + 3), .SHIFT(2), .OUT_BITS(RATIO_BITS), .RULE(RULE)) round (
      .value({1'b0, exact}), .rounded(ratio_d)
  );

  always_ff @(posedge clk) begin
    no_spread <= spread == 0;
    if (ce) begin
      ratio     <= ratio_d;
      too_large <= overflow;
      if (no_spread) gain <= GAIN_BITS'(ONE);
      else if (too_large || ratio > RATIO_BITS'(HIGH)) gain <= GAIN_BITS'(HIGH);
      else if (ratio < RATIO_BITS'(LOW)) gain <= GAIN_BITS'(LOW);
      else gain <= GAIN_BITS'(ratio);
    end
  end

  fpnuc_delay #(.BITS(SIDE_BITS), .CLOCKS(2)) beside_clamp (
      .clk, .rst, .ce, .in_valid(divided_valid), .in_data(divided_side),
      .out_valid, .out_data(out_side)
  );
endmodule
