// Checks a stream that the core drives: a known valid, and a word that waits until it is taken.
module fpnuc_monitor #(
    parameter     NAME = "m_axis",
    parameter int BITS = 1
) (
    input logic            clk,
    input logic            rst,
    input logic            valid,
    input logic            ready,
    input logic [BITS-1:0] data
);
  logic [BITS-1:0] offered;
  logic waiting = 1'b0, reported = 1'b0;

  always @(posedge clk) begin
    waiting <= !rst && valid && !ready;
    offered <= data;
    if (!rst && !reported) begin
      if (valid !== 1'b0 && valid !== 1'b1) begin
        $display("fpnuc fault: %0s_tvalid is X or Z", NAME);
        reported <= 1'b1;
      end else if (waiting && (!valid || data !== offered)) begin
        $display("fpnuc fault: %0s changed its word before it was taken", NAME);
        reported <= 1'b1;
      end
    end
  end
endmodule
