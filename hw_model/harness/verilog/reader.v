// Plays the WORDS of a hex file, over and over. While it is not `shown`, the word is noise.
module fpnuc_tb_reader #(
    parameter DIR = ".",
    parameter NAME = "input.hex",
    parameter WORDS = 1,
    parameter FILE_BITS = 1,
    parameter EXTEND_SIGN = 0,
    parameter BITS = 1,
    parameter LANES = 1
) (
    input wire step, rst, advance, shown,
    input wire [31:0] noise,
    output wire [LANES*BITS-1:0] word
);
  reg [LANES*BITS-1:0] current;
  reg signed [63:0] value;
  integer file = 0, used = 0, lane;

  assign word = shown ? current : {(LANES * BITS / 32 + 1) {noise}};

`ifdef FPNUC_DPI
  import "DPI-C" function int fpnuc_open(input int old, input string name, input bit writes);
  import "DPI-C" function longint fpnuc_read(input int file);

  task restart;
    file = fpnuc_open(file, NAME, 0);
  endtask

  task fetch;
    value = fpnuc_read(file);
  endtask
`else
  task refuse;
    begin
      $display("FAIL: %0s/%0s is missing, short or damaged", DIR, NAME);
      $fatal(1);
    end
  endtask

  task restart;
    begin
      if (file != 0) $fclose(file);
      file = $fopen({DIR, "/", NAME}, "r");
      if (file == 0) refuse;
    end
  endtask

  task fetch;
    begin
      if ($fscanf(file, "%h", value) != 1) refuse;
      else if (^value === 1'bx) refuse;
    end
  endtask
`endif

  always @(posedge step)
    if (rst ? used != LANES : advance) begin
      if (rst || used == WORDS) begin
        restart;
        used = 0;
      end
      for (lane = 0; lane < LANES; lane = lane + 1) begin
        fetch;
        if (EXTEND_SIGN) value = value << (64 - FILE_BITS) >>> (64 - FILE_BITS);
        current[lane*BITS+:BITS] <= value;
      end
      used = used + LANES;
    end
endmodule
