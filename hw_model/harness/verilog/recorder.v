// Writes a stream since the last reset to a hex file, a word a line.
module fpnuc_tb_recorder #(
    parameter DIR = ".",
    parameter NAME = "output.hex",
    parameter BITS = 1,
    parameter LANES = 1
) (
    input wire step, rst, taken, closing,
    input wire [LANES*BITS-1:0] word
);
  integer file = 0, lane;
  reg empty = 0;

`ifdef FPNUC_DPI
  import "DPI-C" function int fpnuc_open(input int old, input string name, input bit writes);
  import "DPI-C" function void fpnuc_write(input int file, input longint word, input int digits,
                                           input bit ends);

  task restart;
    file = fpnuc_open(file, NAME, 1);
  endtask

  task put(input [BITS-1:0] value);
    for (int low = (BITS - 1) / 64 * 64; low >= 0; low -= 64)
      fpnuc_write(file, 64'(value >> low), BITS - low > 64 ? 16 : (BITS - low + 3) / 4, low == 0);
  endtask
`else
  task restart;
    begin
      if (file != 0) $fclose(file);
      file = $fopen({DIR, "/", NAME}, "w");
    end
  endtask

  task put(input [BITS-1:0] value);
    $fwrite(file, "%h\n", value);
  endtask

  always @(posedge closing) $fflush(file);
`endif

  always @(posedge step)
    if (rst) begin
      if (!empty) restart;
      empty <= 1;
    end else if (taken && !closing) begin
      for (lane = 0; lane < LANES; lane = lane + 1) put(word[lane*BITS+:BITS]);
      empty <= 0;
    end
endmodule
