// External memory with a word for each pixel, streamed in raster order with random stalls.
// A table comes from NAME.hex. State starts as junk, and each word can be read again only once it
// has been written back.
module fpnuc_memory #(
    parameter     NAME     = "state",
    parameter int BITS     = 1,
    parameter int WORDS    = 1,
    parameter int IS_TABLE = 0,
    parameter int SALT     = 0
) (
    input  logic            clk,
    input  logic            rst,
    input  logic [    31:0] seed,
    input  logic [     7:0] stall,
    output logic [BITS-1:0] read_data,
    output logic            read_valid,
    input  logic            read_ready,
    input  logic [BITS-1:0] write_data,
    input  logic            write_valid,
    output logic            write_ready,
    output logic            idle          // all that was read has been written back
);
  logic [BITS-1:0] words[0:WORDS-1];
  logic [31:0] noise;
  logic may_read, first_pass;
  int read_at, write_at, owed;

  initial if (IS_TABLE != 0) $readmemh({NAME, ".hex"}, words);

  fpnuc_staller #(.SALT(2 * SALT)) reads (.clk, .rst, .seed, .stall, .go(may_read), .noise);
  fpnuc_staller #(.SALT(2 * SALT + 1)) writes (
      .clk, .rst, .seed, .stall, .go(write_ready), .noise()
  );

`ifdef VERILATOR
  wire [BITS-1:0] junk = BITS'({(BITS / 32 + 1) {noise}});
`else
  wire [BITS-1:0] junk = 'x;
`endif
  wire taken = read_valid && read_ready;
  wire written = write_valid && write_ready;
  wire offers = may_read && (IS_TABLE != 0 || owed + int'(read_valid) < WORDS);

  assign idle = IS_TABLE != 0 || owed == 0;

  always @(posedge clk) begin
    if (rst) begin
      read_valid <= 1'b0;
      first_pass <= IS_TABLE == 0;
      read_at    <= 0;
      write_at   <= 0;
      owed       <= 0;
    end else begin
      if (taken || !read_valid) begin
        read_valid <= offers;
        read_data  <= offers && !first_pass ? words[read_at] : junk;
        if (offers) read_at <= read_at == WORDS - 1 ? 0 : read_at + 1;
        if (offers && read_at == WORDS - 1) first_pass <= 1'b0;
      end
      if (written) begin
        if (owed == 0 && !taken) $display("FAULT: m_%0s wrote more words than were read", NAME);
        words[write_at] <= write_data;
        write_at <= write_at == WORDS - 1 ? 0 : write_at + 1;
      end
      if (IS_TABLE == 0) owed <= owed + int'(taken) - int'(written);
    end
  end
endmodule
