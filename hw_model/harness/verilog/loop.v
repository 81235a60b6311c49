// Memory outside the design with a word for each pixel, streamed in raster order. A table comes
// from a file. State starts as junk, and a word is read again only once it has been written back.
module fpnuc_tb_loop #(
    parameter DIR = ".",
    parameter NAME = "memory.hex",
    parameter STREAM = "m_state_tdata",
    parameter WORDS = 1,
    parameter IS_TABLE = 0,
    parameter BITS = 1
) (
    input wire step, rst, go, ready, written,
    input wire [31:0] noise,
    input wire [BITS-1:0] write_data,
    output reg [BITS-1:0] data = 0,
    output reg valid = 0,
    output reg last = 0,
    output reg fault = 0,
    output wire idle  // all that was read has been written back
);
  reg [BITS-1:0] words[0:WORDS-1];
  reg first_pass = 0;
  integer read_at = 0, write_at = 0, owed = 0;

`ifdef FPNUC_DPI
  import "DPI-C" function string fpnuc_path(input string name);
  initial if (IS_TABLE) $readmemh(fpnuc_path(NAME), words);
`else
  initial if (IS_TABLE) $readmemh({DIR, "/", NAME}, words);
`endif
`ifdef VERILATOR
  wire [BITS-1:0] junk = {(BITS / 32 + 1) {noise}};
`else
  wire [BITS-1:0] junk = {BITS{1'bx}};
`endif

  wire taken = valid && ready === 1'b1;
  wire offers = go && (IS_TABLE || owed + valid < WORDS);

  assign idle = owed == 0;

  always @(posedge step)
    if (rst) begin
      {valid, read_at, write_at, owed} <= 0;
      first_pass <= !IS_TABLE;
    end else begin
      if (taken || !valid) begin
        valid <= offers;
        data <= offers && !first_pass ? words[read_at] : junk;
        last <= read_at == WORDS - 1;
        if (offers) read_at <= read_at == WORDS - 1 ? 0 : read_at + 1;
        if (offers && read_at == WORDS - 1) first_pass <= 0;
      end
      if (written) begin
        words[write_at] <= write_data;
        write_at <= write_at == WORDS - 1 ? 0 : write_at + 1;
      end
      if (!IS_TABLE) owed <= owed + taken - written;
      if (!fault) begin
        fault <= 1;
        if (written && owed == 0 && !taken)
          $display("fpnuc fault: %0s wrote more words than were read", STREAM);
        else if (valid && ready !== 1'b0 && ready !== 1'b1)
          $display("fpnuc fault: the ready of %0s is X or Z", STREAM);
        else fault <= 0;
      end
    end
endmodule
