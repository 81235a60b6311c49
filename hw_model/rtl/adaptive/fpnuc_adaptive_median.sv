// A threshold in quarter octaves, which `commit` moves toward the median of what it is compared
// with. `above` and `total` must have been steady for five clocks.
module fpnuc_adaptive_median #(
    parameter int COUNT_BITS = 19,
    parameter int START      = 28,
    parameter int LOWEST     = 12
) (
    input  logic                  clk,
    input  logic                  rst,
    input  logic                  commit,
    input  logic [COUNT_BITS-1:0] above,
    input  logic [COUNT_BITS-1:0] total,
    output logic [           5:0] level,
    output logic [          15:0] value
);
  localparam int WIDE = COUNT_BITS + 5;

  logic [WIDE-1:0] balance, excess, thrice;
  logic [2:0] step;
  logic signed [7:0] moved;
  wire down = balance[WIDE-1];

  always_ff @(posedge clk) begin
    balance <= WIDE'({above, 1'b0}) - WIDE'(total);
    thrice  <= WIDE'({total, 1'b0}) + WIDE'(total);
    excess  <= down ? -balance : balance;
    if (excess << 2 > thrice) step <= 3'd4;
    else if (excess << 2 > WIDE'(total)) step <= 3'd2;
    else step <= {2'b00, excess << 4 > WIDE'(total)};
    moved <= down ? 8'(level) - 8'(step) : 8'(level) + 8'(step);

    if (rst) level <= 6'(START);
    else if (commit) level <= moved < 8'(LOWEST) ? 6'(LOWEST) : moved > 8'sd63 ? '1 : moved[5:0];
    value <= 16'(({16'd1, level[1:0]} << level[5:2]) >> 2);
  end
endmodule
