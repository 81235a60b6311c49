// A first-in first-out queue in external memory, with random stalls. A reset empties it.
module fpnuc_queue #(
    parameter     NAME  = "m_state",
    parameter int BITS  = 1,
    parameter int WORDS = 1,
    parameter int SALT  = 0
) (
    input  logic            clk,
    input  logic            rst,
    input  logic [    31:0] seed,
    input  logic [    31:0] stall,
    output logic [BITS-1:0] read_data,
    output logic            read_valid,
    input  logic            read_ready,
    input  logic [BITS-1:0] write_data,
    input  logic            write_valid,
    output logic            write_ready
);
  logic [BITS-1:0] words[0:WORDS-1];
  logic [31:0] noise;
  logic may_read;
  int read_at, held;

  fpnuc_outages #(.SALT(2 * SALT)) reads (.clk, .rst, .seed, .stall, .go(may_read), .noise);
  fpnuc_outages #(.SALT(2 * SALT + 1)) writes (
      .clk, .rst, .seed, .stall, .go(write_ready), .noise()
  );
  fpnuc_monitor #(.NAME(NAME), .BITS(BITS)) monitor (
      .clk, .rst, .valid(write_valid), .ready(write_ready), .data(write_data)
  );

`ifdef VERILATOR
  wire [BITS-1:0] junk = BITS'({(BITS / 32 + 1) {noise}});
`else
  wire [BITS-1:0] junk = 'x;
`endif
  wire free = read_ready || !read_valid;
  wire offers = free && may_read && held > 0;
  wire written = write_valid && write_ready;

  always @(posedge clk) begin
    if (rst) begin
      read_valid <= 1'b0;
      read_at    <= 0;
      held       <= 0;
    end else begin
      if (free) begin
        read_valid <= offers;
        read_data  <= offers ? words[read_at] : junk;
      end
      if (offers) read_at <= (read_at + 1) % WORDS;
      if (written) begin
        if (held == WORDS) $display("fpnuc fault: %0s overfilled its queue", NAME);
        words[(read_at+held)%WORDS] <= write_data;
      end
      if (written != offers) held <= written ? held + 1 : held - 1;
    end
  end
endmodule
