// pixel = fit(round(value / 2^SHIFT)), in two clocks.
module fpnuc_to_pixel #(
    parameter int IN_BITS   = 32,
    parameter int SHIFT     = 14,
    parameter int BITS      = 14,
    parameter int RULE      = 2,
    parameter int WRAP      = 0,
    parameter int SIDE_BITS = 1
) (
    input  logic                        clk,
    input  logic                        rst,
    input  logic                        ce,
    input  logic                        in_valid,
    input  logic signed [  IN_BITS-1:0] value,
    input  logic        [SIDE_BITS-1:0] in_side,
    output logic                        out_valid,
    output logic        [     BITS-1:0] pixel,
    output logic        [SIDE_BITS-1:0] out_side
);
  localparam int WHOLE_BITS = IN_BITS - SHIFT > BITS ? IN_BITS - SHIFT + 1 : BITS + 2;

  logic [WHOLE_BITS-1:0] whole_d, whole_q;

  fpnuc_round #(.IN_BITS(IN_BITS), .SHIFT(SHIFT), .OUT_BITS(WHOLE_BITS), .RULE(RULE)) round (
      .value, .rounded(whole_d)
  );

  always_ff @(posedge clk) begin
    if (ce) begin
      whole_q <= whole_d;
      if (WRAP == 0 && whole_q[WHOLE_BITS-1]) pixel <= '0;
      else if (WRAP == 0 && whole_q[WHOLE_BITS-2:BITS] != 0) pixel <= '1;
      else pixel <= whole_q[BITS-1:0];
    end
  end

  fpnuc_delay #(.BITS(SIDE_BITS), .CLOCKS(2)) side (
      .clk, .rst, .ce, .in_valid, .in_data(in_side), .out_valid, .out_data(out_side)
  );
endmodule
