// A word, CLOCKS later.
module fpnuc_tb_delay #(
    parameter BITS = 1,
    parameter CLOCKS = 1
) (
    input wire step, rst,
    input wire [BITS-1:0] word,
    output wire [BITS-1:0] late
);
  reg [BITS-1:0] words[0:CLOCKS-1];
  integer at = 0, filled = 0;

  assign late = filled == CLOCKS ? words[at] : 0;

  always @(posedge step) begin
    words[at] <= word;
    at <= at == CLOCKS - 1 ? 0 : at + 1;
    filled <= rst ? 0 : filled == CLOCKS ? filled : filled + 1;
  end
endmodule
