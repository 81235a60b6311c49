// Memory outside the design, with WORDS words from `base` up. The first FILLED come from a file.
// A read is answered in the next clock, or AT_ONCE, and the answer stays until the next read.
module fpnuc_tb_ram #(
    parameter DIR = ".",
    parameter NAME = "memory.hex",
    parameter WORDS = 1,
    parameter FILLED = 0,
    parameter AT_ONCE = 0,
    parameter ADDRESS_BITS = 1,
    parameter BITS = 1
) (
    input wire step, rst, reads, writes,
    input wire [ADDRESS_BITS-1:0] base, address, write_address,
    input wire [BITS-1:0] write_data,
    output wire [BITS-1:0] data,
    output wire valid,
    output reg fault = 0
);
  reg [BITS-1:0] words[0:WORDS-1];
  reg [BITS-1:0] held;
  reg answered = 0;

  wire [ADDRESS_BITS-1:0] read_at = address - base, write_at = write_address - base;
  wire [BITS-1:0] found = read_at < WORDS ? words[read_at] : {BITS{1'bx}};

  assign data = AT_ONCE ? found : held;
  assign valid = AT_ONCE ? reads : answered;

`ifdef FPNUC_DPI
  import "DPI-C" function string fpnuc_path(input string name);
  initial if (FILLED != 0) $readmemh(fpnuc_path(NAME), words, 0, FILLED - 1);
`else
  initial if (FILLED != 0) $readmemh({DIR, "/", NAME}, words, 0, FILLED - 1);
`endif

  always @(posedge step) begin
    if (reads !== 1'b0) held <= reads === 1'b1 ? found : {BITS{1'bx}};
    answered <= !rst && reads;
    if (!rst && writes !== 1'b0) begin
      if ((writes && write_at < WORDS) === 1'b1) words[write_at] <= write_data;
      else if (!fault) begin
        $display("fpnuc fault: a write to address 0x%0h is X or Z, or outside the memory's %0d words",
                 write_address, WORDS);
        fault <= 1;
      end
    end
  end
endmodule
