// An unsigned product by shift and add, in A_BITS steps.
module fpnuc_lcs_product #(
    parameter int A_BITS = 16,
    parameter int B_BITS = 20
) (
    input  logic                     clk,
    input  logic                     rst,
    input  logic                     load,
    input  logic [       A_BITS-1:0] a,
    input  logic [       B_BITS-1:0] b,
    output logic                     busy,
    output logic [A_BITS+B_BITS-1:0] product  // on the way, the bits of `a` leave it
);
  localparam int BITS = A_BITS + B_BITS;

  logic [B_BITS-1:0] b_q;
  wire [B_BITS:0] upper = {1'b0, product[A_BITS+:B_BITS]} + (product[0] ? {1'b0, b_q} : '0);

  fpnuc_lcs_steps #(.STEPS(A_BITS)) steps (.*);

  always_ff @(posedge clk) begin
    if (load) {b_q, product} <= {b, BITS'(a)};
    else if (busy) product <= BITS'({upper, product[A_BITS-1:0]} >> 1);
  end
endmodule
