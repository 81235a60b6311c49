// One pass of replacement, in three clocks. A patch is {known, value}.
module fpnuc_defects_mend #(
    parameter int BITS = 14,
    parameter int RULE = 2
) (
    input  logic                  clk,
    input  logic                  rst,
    input  logic                  ce,
    input  logic                  in_valid,
    input  logic [9*(BITS+1)-1:0] window,
    input  logic                  in_side,
    output logic                  out_valid,
    output logic [        BITS:0] patch,
    output logic                  out_side
);
  wire [BITS:0] above, left, own, right, below;
  wire [4*(BITS+1)-1:0] unused;
  assign {unused[0+:BITS+1], below, unused[BITS+1+:BITS+1], right, own, left,
          unused[2*(BITS+1)+:BITS+1], above, unused[3*(BITS+1)+:BITS+1]} = window;

  wire [BITS:0] single = own[BITS] ? own : left[BITS] ? left : right[BITS] ? right
                       : above[BITS] ? above : below[BITS] ? below : own;
  logic [BITS-1:0] one, other, mean;
  logic [BITS:0] sum;
  logic [2:1] known;

  always_ff @(posedge clk) begin
    if (ce) begin
      if (!own[BITS] && left[BITS] && right[BITS]) {one, other} <= {left[BITS-1:0], right[BITS-1:0]};
      else if (!own[BITS] && above[BITS] && below[BITS])
        {one, other} <= {above[BITS-1:0], below[BITS-1:0]};
      else {one, other} <= {2{single[BITS-1:0]}};
      known <= {known[1], single[BITS]};
      sum   <= {1'b0, one} + {1'b0, other};
      patch <= {known[2], mean};
    end
  end

  fpnuc_round #(.IN_BITS(BITS + 2), .SHIFT(1), .OUT_BITS(BITS), .RULE(RULE)) round (
      .value({1'b0, sum}), .rounded(mean)
  );
  fpnuc_delay #(.CLOCKS(3)) beside (
      .clk, .rst, .ce, .in_valid, .in_data(in_side), .out_valid, .out_data(out_side)
  );
endmodule
