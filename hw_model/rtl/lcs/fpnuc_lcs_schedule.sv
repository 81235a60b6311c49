// Counts frames into blocks, starts the solver, and swaps the table after SWAP_DELAY frames.
// A frame cannot start before its table is fetched, so that is how a late solver holds the input.
module fpnuc_lcs_schedule #(
    parameter int BLOCK      = 256,
    parameter int SWAP_DELAY = 0
) (
    input  logic clk,
    input  logic rst,
    input  logic frame_done,
    input  logic accepted,     // of the frame that is done
    input  logic writing,      // its last sums have not left yet
    output logic first,        // the present frame, if accepted, starts a block
    output logic swap_due,     // a block has closed, and its table is not in force yet
    output logic start,
    input  logic solving,
    input  logic renew,
    output logic table_fetch,
    output logic table_bank
);
  localparam int BLOCK_BITS = $clog2(BLOCK);
  localparam int DELAY_BITS = $clog2(SWAP_DELAY + 2);

  logic [BLOCK_BITS-1:0] frames;
  logic [DELAY_BITS-1:0] delay_left;
  logic ending, counting, between;

  wire swaps = swap_due && delay_left == 0;
  wire goes = between && !start && !(swaps && solving);
  wire closes = counting && accepted && frames == BLOCK_BITS'(BLOCK - 1);

  always_ff @(posedge clk) begin
    first <= frames == 0;
    if (rst) begin
      {frames, delay_left, ending, counting, swap_due, start, table_fetch, table_bank} <= '0;
      between <= 1'b1;
    end else begin
      ending      <= frame_done || (ending && writing);
      counting    <= ending && !writing;
      between     <= counting || (between && !goes);
      start       <= closes;
      table_fetch <= goes;
      if (closes) begin
        frames     <= '0;
        delay_left <= DELAY_BITS'(SWAP_DELAY);
        swap_due   <= 1'b1;
      end else if (counting) begin
        if (accepted) frames <= frames + 1'b1;
        if (swap_due) delay_left <= delay_left - 1'b1;
      end else if (goes && swaps) begin
        swap_due   <= 1'b0;
        table_bank <= table_bank ^ renew;
      end
    end
  end
endmodule
