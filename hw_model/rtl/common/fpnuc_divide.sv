// Unsigned long division, a result every clock, after QUOTIENT_BITS + 3 clocks.
// `exact` is the quotient, then a half bit, then a bit that is set if anything remains: all that
// fpnuc_round needs, with SHIFT = 2. It means nothing on `overflow`, which a divisor of 0 gives too.
module fpnuc_divide #(
    parameter int DIVIDEND_BITS = 32,
    parameter int DIVISOR_BITS  = 16,
    parameter int QUOTIENT_BITS = 16,
    parameter int SIDE_BITS     = 1
) (
    input  logic                     clk,
    input  logic                     rst,
    input  logic                     ce,
    input  logic                     in_valid,
    input  logic [DIVIDEND_BITS-1:0] dividend,
    input  logic [ DIVISOR_BITS-1:0] divisor,
    input  logic [    SIDE_BITS-1:0] in_side,
    output logic                     out_valid,
    output logic [QUOTIENT_BITS+1:0] exact,
    output logic                     overflow,
    output logic [    SIDE_BITS-1:0] out_side
);
  localparam int STEPS = QUOTIENT_BITS + 1;
  localparam int NEEDED_BITS = DIVISOR_BITS + QUOTIENT_BITS;
  localparam int WIDE_BITS = DIVIDEND_BITS > NEEDED_BITS ? DIVIDEND_BITS : NEEDED_BITS;
  localparam int HEAD_BITS = WIDE_BITS - QUOTIENT_BITS;

  wire [WIDE_BITS-1:0] wide = WIDE_BITS'(dividend);
  wire [HEAD_BITS-1:0] head = wide[WIDE_BITS-1:QUOTIENT_BITS];

  for (genvar i = 0; i <= STEPS; i++) begin : g_step
    logic [DIVISOR_BITS-1:0] remainder, by;
    logic [STEPS-1:0] digits;  // the dividend's leave at the top; the quotient's enter below

    if (i == 0) begin : g_load
      always_ff @(posedge clk) begin
        if (ce) begin
          remainder <= head[DIVISOR_BITS-1:0];
          by        <= divisor;
          digits    <= {wide[QUOTIENT_BITS-1:0], 1'b0};
        end
      end
    end else begin : g_subtract
      wire [DIVISOR_BITS:0] doubled = {g_step[i-1].remainder, g_step[i-1].digits[STEPS-1]};
      wire [DIVISOR_BITS:0] trial = doubled - {1'b0, g_step[i-1].by};
      wire fits = !trial[DIVISOR_BITS];

      always_ff @(posedge clk) begin
        if (ce) begin
          remainder <= fits ? trial[DIVISOR_BITS-1:0] : doubled[DIVISOR_BITS-1:0];
          by        <= g_step[i-1].by;
          digits    <= {g_step[i-1].digits[STEPS-2:0], fits};
        end
      end
    end
  end

  always_ff @(posedge clk) if (ce) exact <= {g_step[STEPS].digits, g_step[STEPS].remainder != 0};
  wire unused = &g_step[STEPS].by;

  fpnuc_delay #(.BITS(SIDE_BITS + 1), .CLOCKS(STEPS + 2)) side (
      .clk, .rst, .ce,
      .in_valid, .in_data({head >= HEAD_BITS'(divisor), in_side}),
      .out_valid, .out_data({overflow, out_side})
  );
endmodule
