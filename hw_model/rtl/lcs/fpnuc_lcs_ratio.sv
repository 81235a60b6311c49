// ratio = clamp(round(+-magnitude / divisor), LOW, HIGH), in WHOLE_BITS + 5 steps.
// LOW and HIGH lie within +-2^WHOLE_BITS, so a quotient of that size or more need not be known.
module fpnuc_lcs_ratio #(
    parameter int                 MAGNITUDE_BITS = 34,
    parameter int                 DIVISOR_BITS   = 20,
    parameter int                 WHOLE_BITS     = 16,
    parameter int                 BITS           = 16,
    parameter int                 RULE           = 2,
    parameter logic signed [63:0] LOW            = 0,
    parameter logic signed [63:0] HIGH           = 65535
) (
    input  logic                      clk,
    input  logic                      rst,
    input  logic                      load,
    input  logic                      negative,
    input  logic [MAGNITUDE_BITS-1:0] magnitude,
    input  logic [  DIVISOR_BITS-1:0] divisor,
    output logic                      busy,
    output logic [          BITS-1:0] ratio
);
  localparam int DIVIDEND_BITS = WHOLE_BITS + 1 + DIVISOR_BITS;
  localparam int WIDE_BITS = MAGNITUDE_BITS + DIVISOR_BITS;
  localparam int ROUNDED_BITS = WHOLE_BITS + 3;
  localparam logic signed [ROUNDED_BITS-1:0] LOWEST = ROUNDED_BITS'(LOW);
  localparam logic signed [ROUNDED_BITS-1:0] HIGHEST = ROUNDED_BITS'(HIGH);

  logic [WHOLE_BITS:0] halves;
  logic [DIVISOR_BITS-1:0] remainder;
  logic [WHOLE_BITS+3:0] size, exact;  // with a half bit, and below it a bit for all the rest
  logic signed [ROUNDED_BITS-1:0] rounded_d, rounded;
  logic negative_q, too_large, unused_busy;

  fpnuc_lcs_steps #(.STEPS(WHOLE_BITS + 5)) steps (.*);
  fpnuc_lcs_quotient #(.BITS(WHOLE_BITS + 1), .DIVISOR_BITS(DIVISOR_BITS)) divide (
      .dividend(DIVIDEND_BITS'({magnitude, 1'b0})), .busy(unused_busy), .quotient(halves), .*
  );
  fpnuc_round #(.IN_BITS(WHOLE_BITS + 4), .SHIFT(2), .OUT_BITS(ROUNDED_BITS), .RULE(RULE)) round (
      .value(exact), .rounded(rounded_d)
  );

  always_ff @(posedge clk) begin
    if (load) begin
      negative_q <= negative;
      too_large  <= WIDE_BITS'(magnitude) >> WHOLE_BITS >= WIDE_BITS'(divisor);
    end
    if (busy) begin
      size    <= {1'b0, too_large, halves, remainder != 0};
      exact   <= negative_q ? -size : size;
      rounded <= rounded_d;
      ratio   <= BITS'(rounded > HIGHEST ? HIGHEST : rounded < LOWEST ? LOWEST : rounded);
    end
  end
endmodule
