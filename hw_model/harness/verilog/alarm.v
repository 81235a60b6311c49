// An output that must stay low.
module fpnuc_tb_alarm #(
    parameter NAME = "error"
) (
    input wire step, rst, level,
    output reg fault = 0
);
  always @(posedge step)
    if (!rst && level !== 1'b0 && !fault) begin
      $display("fpnuc fault: %0s rose", NAME);
      fault <= 1;
    end
endmodule
