// The signed product, from 18x18 partial products with a register on either side of each.
// It takes two clocks, and one more for each operand that is wider than 18 bits.
module fpnuc_multiply #(
    parameter int A_BITS    = 18,
    parameter int B_BITS    = 18,
    parameter int SIDE_BITS = 1
) (
    input  logic                            clk,
    input  logic                            rst,
    input  logic                            ce,
    input  logic                            in_valid,
    input  logic signed [       A_BITS-1:0] a,
    input  logic signed [       B_BITS-1:0] b,
    input  logic        [    SIDE_BITS-1:0] in_side,
    output logic                            out_valid,
    output logic signed [A_BITS+B_BITS-1:0] product,
    output logic        [    SIDE_BITS-1:0] out_side
);
  // An operand is cut into limbs of 17 bits. Only the highest has a sign.
  localparam int LIMB = 17;
  localparam int A_LIMBS = (A_BITS + LIMB - 2) / LIMB;
  localparam int B_LIMBS = (B_BITS + LIMB - 2) / LIMB;
  localparam int A_SUMS = A_LIMBS > 1 ? 1 : 0;
  localparam int B_SUMS = B_LIMBS > 1 ? 1 : 0;
  localparam int BITS = A_BITS + B_BITS;

  logic [A_BITS-1:0] a_q;
  logic [B_BITS-1:0] b_q;

  always_ff @(posedge clk) begin
    if (ce) begin
      a_q <= a;
      b_q <= b;
    end
  end

  for (genvar i = 0; i < A_LIMBS; i++) begin : g_a
    localparam int X_BITS = i == A_LIMBS - 1 ? A_BITS - LIMB * i : LIMB + 1;
    wire signed [X_BITS-1:0] x = {i == A_LIMBS - 1 && a_q[A_BITS-1], a_q[LIMB*i+:X_BITS-1]};
    logic [BITS-1:0] row, total;

    for (genvar j = 0; j < B_LIMBS; j++) begin : g_b
      localparam int Y_BITS = j == B_LIMBS - 1 ? B_BITS - LIMB * j : LIMB + 1;
      wire signed [Y_BITS-1:0] y = {j == B_LIMBS - 1 && b_q[B_BITS-1], b_q[LIMB*j+:Y_BITS-1]};
      logic signed [X_BITS+Y_BITS-1:0] partial;
      logic [BITS-1:0] sum;

      always_ff @(posedge clk) if (ce) partial <= x * y;

      if (j == 0) begin : g_first
        assign sum = BITS'(partial);
      end else begin : g_next
        assign sum = g_b[j-1].sum + (BITS'(partial) << LIMB * j);
      end
    end

    fpnuc_shift #(.BITS(BITS), .STEPS(B_SUMS)) row_register (
        .clk, .step(ce), .in_data(g_b[B_LIMBS-1].sum), .out_data(row)
    );
    if (i == 0) begin : g_first
      assign total = row;
    end else begin : g_next
      assign total = g_a[i-1].total + (row << LIMB * i);
    end
  end

  fpnuc_shift #(.BITS(BITS), .STEPS(A_SUMS)) total_register (
      .clk, .step(ce), .in_data(g_a[A_LIMBS-1].total), .out_data(product)
  );
  fpnuc_delay #(.BITS(SIDE_BITS), .CLOCKS(2 + A_SUMS + B_SUMS)) side (
      .clk, .rst, .ce, .in_valid, .in_data(in_side), .out_valid, .out_data(out_side)
  );
endmodule
