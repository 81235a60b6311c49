// rounded = round(value / 2^SHIFT), without a clock. OUT_BITS must hold the result.
module fpnuc_round #(
    parameter int IN_BITS  = 16,
    parameter int SHIFT    = 4,
    parameter int OUT_BITS = IN_BITS - SHIFT + 1,
    parameter int RULE     = 2   // 0 floor, 1 toward_zero, 2 half_up, 3 half_away, 4 half_even
) (
    input  logic signed [ IN_BITS-1:0] value,
    output logic signed [OUT_BITS-1:0] rounded
);
  // Two more fraction bits, so that there is a half and a rest even if SHIFT is 0.
  localparam int WIDE_BITS = (IN_BITS > SHIFT + OUT_BITS ? IN_BITS : SHIFT + OUT_BITS) + 3;

  wire negative = value[IN_BITS-1];
  wire [WIDE_BITS-1:0] wide = {{(WIDE_BITS - IN_BITS - 2) {negative}}, value, 2'b00};
  wire [OUT_BITS-1:0] whole = wide[SHIFT+2+:OUT_BITS];
  wire half = wide[SHIFT+1];
  wire rest = |wide[SHIFT:0];
  wire unused = &{wide, half, rest};

  wire up = RULE == 1 ? negative && (half || rest)
          : RULE == 2 ? half
          : RULE == 3 ? half && (rest || !negative)
          : RULE == 4 ? half && (rest || whole[0])
          : 1'b0;

  assign rounded = whole + OUT_BITS'(up);
endmodule
