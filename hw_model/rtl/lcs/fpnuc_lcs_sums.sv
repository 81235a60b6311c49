// Adds each open pixel to its sums, at one pixel a clock. A block's first frame reads no sums, and
// a frame that is not accepted neither reads nor writes any.
module fpnuc_lcs_sums #(
    parameter int BITS         = 14,
    parameter int COUNT_BITS   = 9,
    parameter int COUNTED      = 0,
    parameter int SUM_BITS     = 22,
    parameter int SQUARES_BITS = 36,
    parameter int WORD_BITS    = 61
) (
    input  logic                 clk,
    input  logic                 rst,
    input  logic                 first,         // frame of a block
    input  logic [     BITS-1:0] in_data,
    input  logic                 in_open,
    input  logic                 in_accepted,
    input  logic                 in_valid,
    output logic                 in_ready,
    input  logic [WORD_BITS-1:0] stored,        // {count, squares, sum}
    input  logic                 stored_valid,
    output logic                 stored_ready,
    output logic [WORD_BITS-1:0] updated,
    output logic                 updated_valid,
    input  logic                 updated_ready,
    output logic [     BITS-1:0] out_data,
    output logic                 out_open,
    output logic                 out_accepted,
    output logic                 out_valid,     // only while out_room is high
    input  logic                 out_room
);
  logic [2*BITS+1:0] square;
  logic valid, memory_room, reads;
  wire ce = out_room && memory_room && (stored_valid || !(valid && reads));
  wire [BITS:0] sample = in_open ? {1'b0, in_data} : '0;

  fpnuc_multiply #(.A_BITS(BITS + 1), .B_BITS(BITS + 1), .SIDE_BITS(BITS + 3)) squarer (
      .clk, .rst, .ce, .in_valid, .a(sample), .b(sample),
      .in_side({in_accepted && !first, in_accepted, in_open, in_data}),
      .out_valid(valid), .product(square), .out_side({reads, out_accepted, out_open, out_data})
  );

  assign in_ready = ce;
  assign out_valid = ce && valid;
  assign stored_ready = out_valid && reads;

  wire [WORD_BITS-1:0] old = first ? '0 : stored;
  wire [SUM_BITS-1:0] sum = old[SUM_BITS-1:0] + (out_open ? SUM_BITS'(out_data) : '0);
  wire [SQUARES_BITS-1:0] squares = old[SUM_BITS+:SQUARES_BITS] + SQUARES_BITS'(square[2*BITS-1:0]);
  wire [COUNT_BITS-1:0] count = COUNT_BITS'(old >> SUM_BITS + SQUARES_BITS) + COUNT_BITS'(out_open);
  wire unused = &square[2*BITS+:2];

  fpnuc_skid #(.BITS(WORD_BITS)) to_memory (
      .clk, .rst, .in_data(WORD_BITS'({COUNTED != 0 ? count : COUNT_BITS'(0), squares, sum})),
      .in_valid(out_valid && out_accepted), .in_ready(memory_room),
      .out_data(updated), .out_valid(updated_valid), .out_ready(updated_ready)
  );
endmodule
