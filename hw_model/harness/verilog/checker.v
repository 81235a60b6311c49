// Compares a stream with the vector set's, and tells of the first word that differs.
module fpnuc_tb_checker #(
    parameter NAME = "mismatch",
    parameter WIDTH = 1,
    parameter HEIGHT = 1,
    parameter EXTEND_SIGN = 0,
    parameter BITS = 1,
    parameter LANES = 1
) (
    input wire step, rst, taken,
    input wire [31:0] total,
    input wire [LANES*BITS-1:0] got, wanted,
    output reg [31:0] wrong = 0,
    output wire differs, complete
);
  reg [31:0] compared = 0, count, at;
  reg signed [BITS:0] ours, theirs;
  integer lane;

  assign differs = wrong != 0;
  assign complete = compared == total;

  always @(posedge step)
    if (rst) {compared, wrong} <= 0;
    else if (taken && !complete) begin
      count = wrong;
      if (got !== wanted)
        for (lane = 0; lane < LANES; lane = lane + 1) begin
          ours = {EXTEND_SIGN && wanted[lane*BITS+BITS-1], wanted[lane*BITS+:BITS]};
          theirs = {EXTEND_SIGN && got[lane*BITS+BITS-1], got[lane*BITS+:BITS]};
          at = compared + lane;
          if (theirs !== ours && count == 0)
            $display("first %0s: frame %0d, row %0d, column %0d: expected %0d, got %0d", NAME,
                     at / WIDTH / HEIGHT, at / WIDTH % HEIGHT, at % WIDTH, ours,
                     ^theirs === 1'bx ? $signed({(BITS + 1) {1'bx}}) : theirs);
          count = count + (theirs !== ours);
        end
      wrong <= count;
      compared <= compared + LANES;
    end
endmodule
