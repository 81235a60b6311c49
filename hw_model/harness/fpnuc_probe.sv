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
`ifdef FPNUC_CLOCKED_MAIN
  // The same file from clocked_main.cpp: $fwrite takes longer than a core's whole clock.
  import "DPI-C" function chandle fpnuc_create(input chandle old, input string name);
  import "DPI-C" function void fpnuc_put(input chandle file, input longint data, input int bits);
  chandle file = null;

  always @(posedge clk) begin
    if (rst) file = fpnuc_create(file, {NAME, ".probe"});
    else if (valid) fpnuc_put(file, 64'(data), BITS);
  end
`else
  integer file = 0;

  always @(posedge clk) begin
    if (rst) begin
      if (file != 0) $fclose(file);
      file = $fopen({NAME, ".probe"}, "wb");
    end else if (valid && file != 0) begin
      $fwrite(file, "%z", data);
    end
  end
`endif
endmodule
