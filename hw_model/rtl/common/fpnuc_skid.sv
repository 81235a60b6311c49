// A register slice for a stream. in_ready is a register, so it can enable a whole pipeline.
module fpnuc_skid #(
    parameter int BITS = 8
) (
    input  logic            clk,
    input  logic            rst,
    input  logic [BITS-1:0] in_data,
    input  logic            in_valid,
    output logic            in_ready,
    output logic [BITS-1:0] out_data,
    output logic            out_valid,
    input  logic            out_ready
);
  logic [BITS-1:0] spare;  // holds a word while in_ready is low
  wire out_free = out_ready || !out_valid;

  always_ff @(posedge clk) begin
    if (in_ready) spare <= in_data;
    if (out_free) out_data <= in_ready ? in_data : spare;
    if (rst) begin
      in_ready  <= 1'b1;
      out_valid <= 1'b0;
    end else if (out_free) begin
      in_ready  <= 1'b1;
      out_valid <= in_valid || !in_ready;
    end else if (in_valid) begin
      in_ready <= 1'b0;
    end
  end
endmodule
