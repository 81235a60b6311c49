// Records a stream since the last reset in NAME.probe, in binary, with its X and Z bits.
module fpnuc_probe #(
    parameter     NAME = "tap",
    parameter int BITS = 1
) (
    input logic            clk,
    input logic            rst,
    input logic            valid,
    input logic [BITS-1:0] data
);
  integer file = 0;

  always @(posedge clk) begin
    if (rst) begin
      if (file != 0) $fclose(file);
      file = $fopen({NAME, ".probe"}, "wb");
    end else if (valid && file != 0) begin
      $fwrite(file, "%z", data);
    end
  end
endmodule
