// One step of a running mean: updated = state + round((target - state) * w), or state if not open.
// The result lies between state and target, so it cannot overflow.
module fpnuc_average #(
    parameter int BITS        = 26,
    parameter int RULE        = 2,
    parameter int WINDOW      = 128,
    parameter int WEIGHT_FRAC = 20,
    parameter int SIDE_BITS   = 1
) (
    input  logic                 clk,
    input  logic                 rst,
    input  logic                 ce,
    input  logic [WEIGHT_FRAC:0] weight,    // from fpnuc_weight; steady through a frame
    input  logic                 in_valid,
    input  logic                 open,
    input  logic [     BITS-1:0] target,
    input  logic [     BITS-1:0] state,
    input  logic [SIDE_BITS-1:0] in_side,
    output logic                 out_valid,
    output logic [     BITS-1:0] updated,
    output logic [SIDE_BITS-1:0] out_side
);
  localparam int SHIFTS = WINDOW == 1 << $clog2(WINDOW) ? 1 : 0;
  localparam int FRAC = SHIFTS != 0 ? $clog2(WINDOW) : WEIGHT_FRAC;
  localparam int SCALED_BITS = BITS + FRAC + 3;
  localparam int KEPT_BITS = SIDE_BITS + BITS;

  wire [BITS:0] error_d = open ? {1'b0, target} - {1'b0, state} : '0;
  logic signed [BITS:0] error;
  logic [SCALED_BITS-1:0] scaled;
  logic [KEPT_BITS-1:0] error_kept, scaled_kept;
  logic error_valid, scaled_valid;

  fpnuc_delay #(.BITS(KEPT_BITS + BITS + 1)) error_stage (
      .clk, .rst, .ce, .in_valid, .in_data({in_side, state, error_d}),
      .out_valid(error_valid), .out_data({error_kept, error})
  );

  if (SHIFTS != 0) begin : g_shift
    wire [SCALED_BITS-1:0] scaled_d = SCALED_BITS'(error) << weight[4:0];
    wire unused = &weight;

    fpnuc_delay #(.BITS(KEPT_BITS + SCALED_BITS)) scaled_stage (
        .clk, .rst, .ce, .in_valid(error_valid), .in_data({error_kept, scaled_d}),
        .out_valid(scaled_valid), .out_data({scaled_kept, scaled})
    );
  end else begin : g_multiply
    fpnuc_multiply #(.A_BITS(BITS + 1), .B_BITS(FRAC + 2), .SIDE_BITS(KEPT_BITS)) multiply (
        .clk, .rst, .ce, .in_valid(error_valid), .a(error), .b({1'b0, weight}),
        .in_side(error_kept), .out_valid(scaled_valid), .product(scaled), .out_side(scaled_kept)
    );
  end

  logic [BITS-1:0] step_d, step, old;
  logic [SIDE_BITS-1:0] side;
  logic step_valid;

  fpnuc_round #(.IN_BITS(SCALED_BITS), .SHIFT(FRAC), .OUT_BITS(BITS), .RULE(RULE)) round (
      .value(scaled), .rounded(step_d)
  );
  fpnuc_delay #(.BITS(KEPT_BITS + BITS)) step_stage (
      .clk, .rst, .ce, .in_valid(scaled_valid), .in_data({scaled_kept, step_d}),
      .out_valid(step_valid), .out_data({side, old, step})
  );
  fpnuc_delay #(.BITS(KEPT_BITS)) sum_stage (
      .clk, .rst, .ce, .in_valid(step_valid), .in_data({side, old + step}),
      .out_valid, .out_data({out_side, updated})
  );
endmodule
