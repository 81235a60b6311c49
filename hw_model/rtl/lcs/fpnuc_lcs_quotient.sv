// Unsigned long division that takes only as many steps as the quotient has bits.
// The quotient must fit. PER_CLOCK steps are chained in a clock, and must divide BITS.
module fpnuc_lcs_quotient #(
    parameter int BITS         = 16,
    parameter int DIVISOR_BITS = 9,
    parameter int PER_CLOCK    = 1
) (
    input  logic                         clk,
    input  logic                         rst,
    input  logic                         load,
    input  logic [BITS+DIVISOR_BITS-1:0] dividend,
    input  logic [     DIVISOR_BITS-1:0] divisor,
    output logic                         busy,
    output logic [             BITS-1:0] quotient,  // on the way, the dividend's bits leave it
    output logic [     DIVISOR_BITS-1:0] remainder
);
  logic [DIVISOR_BITS-1:0] divisor_q;

  fpnuc_lcs_steps #(.STEPS(BITS / PER_CLOCK)) steps (.*);

  for (genvar i = 0; i < PER_CLOCK; i++) begin : g_step
    logic [BITS+DIVISOR_BITS-1:0] earlier, later;
    wire [DIVISOR_BITS:0] doubled = earlier[BITS-1+:DIVISOR_BITS+1];
    wire [DIVISOR_BITS:0] trial = doubled - {1'b0, divisor_q};
    wire fits = !trial[DIVISOR_BITS];

    if (i == 0) begin : g_first
      assign earlier = {remainder, quotient};
    end else begin : g_next
      assign earlier = g_step[i-1].later;
    end
    assign later = {DIVISOR_BITS'(fits ? trial : doubled), BITS'({earlier[BITS-1:0], fits})};
  end

  always_ff @(posedge clk) begin
    if (load) {divisor_q, remainder, quotient} <= {divisor, dividend};
    else if (busy) {remainder, quotient} <= g_step[PER_CLOCK-1].later;
  end
endmodule
