// Local constant statistics. Pixels are corrected and summed at one a clock; after each block a
// serial solver works out the next table. The ports and the timing are in docs/rtl-lcs.md.
module fpnuc_lcs #(
    parameter int          WIDTH           = 640,
    parameter int          HEIGHT          = 512,
    parameter int          BITS            = 14,
    parameter int          OUTPUT_RULE     = 2,
    parameter int          WRAP            = 0,
    parameter int          GAIN_BITS       = 16,
    parameter int          GAIN_FRAC       = 14,
    parameter int          OFFSET_BITS     = 24,
    parameter int          OFFSET_FRAC     = 7,
    parameter int          ROUND_PRODUCT   = 0,
    parameter int          PRODUCT_RULE    = 0,
    parameter int          BAD_PIXELS      = 2,
    parameter int          GATE            = 1,
    parameter int          GATE_LIMIT      = 216,
    parameter logic [63:0] STILL_LIMIT     = 5 * 640 * 512,
    parameter int          STATE_FRAC      = 6,
    parameter int          STATE_RULE      = 2,
    parameter int          GAIN_RULE       = 2,
    parameter int          GAIN_LOW        = 4096,
    parameter int          GAIN_HIGH       = 65535,
    parameter int          BLOCK           = 256,
    parameter int          SWAP_DELAY      = 0,
    parameter int          FIRST_GAIN      = 1,     // the first block estimates the gain
    parameter int          LATER_GAIN      = 0,     // and so do the others
    parameter int          DRIFT_THRESHOLD = 1,
    parameter int          SUM_BITS        = 22,    // these four follow from the others
    parameter int          SQUARES_BITS    = 36,
    parameter int          SHAPED_BITS     = 24,
    parameter int          WORD_BITS       = 61,
    parameter int          LEVELS          = 3,     // 0 is auto
    parameter int          CASCADE_LEVELS  = 1,
    parameter int          GLOBAL          = 0      // 1 makes this gcs; see fpnuc_gcs
) (
    input  logic clk,
    input  logic rst,
    output logic solving,  // the next table is being worked out

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_taps,    // gate
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast,

    // Two banks of {bad, offset, gain}. A fetch is high for a clock, and asks for one whole table.
    output logic                           table_bank,      // the one in force
    output logic                           table_fetch,
    input  logic [GAIN_BITS+OFFSET_BITS:0] s_table_tdata,   // from it, for each frame
    input  logic                           s_table_tvalid,
    output logic                           s_table_tready,
    output logic                           old_fetch,
    input  logic [GAIN_BITS+OFFSET_BITS:0] s_old_tdata,     // from it, for the solver
    input  logic                           s_old_tvalid,
    output logic                           s_old_tready,
    output logic [GAIN_BITS+OFFSET_BITS:0] m_table_tdata,   // to the other bank
    output logic                           m_table_tvalid,
    input  logic                           m_table_tready,

    input  logic [(GATE > 1 ? 2 : 1)*BITS-1:0] s_gate_tdata,   // {held, previous}
    input  logic                               s_gate_tvalid,
    output logic                               s_gate_tready,
    output logic [(GATE > 1 ? 2 : 1)*BITS-1:0] m_gate_tdata,
    output logic                               m_gate_tvalid,
    input  logic                               m_gate_tready,

    // A queue with room for a word a pixel: {count, squares, sum}, and then the solver's records.
    input  logic [WORD_BITS-1:0] s_state_tdata,
    input  logic                 s_state_tvalid,
    output logic                 s_state_tready,
    output logic [WORD_BITS-1:0] m_state_tdata,
    output logic                 m_state_tvalid,
    input  logic                 m_state_tready,

    // A queue with room for the pyramid's first reduced image.
    input  logic [SHAPED_BITS-1:0] s_pyramid_tdata,
    input  logic                   s_pyramid_tvalid,
    output logic                   s_pyramid_tready,
    output logic [SHAPED_BITS-1:0] m_pyramid_tdata,
    output logic                   m_pyramid_tvalid,
    input  logic                   m_pyramid_tready
);
  localparam int PIXELS = WIDTH * HEIGHT;
  localparam int STATE_BITS = BITS + STATE_FRAC;
  localparam int COUNT_BITS = $clog2(BLOCK + 1);
  localparam int COUNTED = GATE > 1 ? 1 : 0;
  localparam int SURVEY = GLOBAL == 0 && LEVELS == 0 ? 1 : 0;

  // A profile gives the right widths. This stops a change by hand that leaves them behind.
  localparam logic [63:0] TOP = (64'd1 << BITS) - 1;
  localparam logic [63:0] STATE_TOP = (64'd1 << STATE_BITS) - 1;
  if (TOP * 64'(BLOCK) >> SUM_BITS != 0 || TOP * TOP * 64'(BLOCK) >> SQUARES_BITS != 0
      || STATE_TOP + (STATE_TOP * 64'(GAIN_HIGH) >> GAIN_FRAC) >> SHAPED_BITS - 1 != 0
      || WORD_BITS < SUM_BITS + SQUARES_BITS + COUNTED * COUNT_BITS
      || WORD_BITS < STATE_BITS + SHAPED_BITS + 1 + GAIN_BITS) begin : g_too_narrow
    initial $fatal(1, "SUM_BITS, SQUARES_BITS, SHAPED_BITS or WORD_BITS is too small");
  end

  logic [BITS-1:0] raw, corrected, sliced, gated, pixel, unused_corrected;
  logic raw_valid, raw_ready, corrected_valid, corrected_ready, sliced_valid, sliced_ready;
  logic gated_valid, gated_ready, gated_open, gated_accepted, unused_accepted, unused_gate_done;
  logic pixel_valid, pixel_open, pixel_accepted, out_room, frame_done;
  logic accepted, first, swap_due, start, renew, cascading;
  logic [WORD_BITS-1:0] stored, sums, record;
  logic stored_valid, sums_ready, solver_ready, sums_valid, record_valid;

  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) framer (
      .out_data(raw), .out_valid(raw_valid), .out_ready(raw_ready), .*
  );
  fpnuc_apply_stage #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP),
      .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC), .OFFSET_BITS(OFFSET_BITS),
      .OFFSET_FRAC(OFFSET_FRAC), .ROUND_PRODUCT(ROUND_PRODUCT), .PRODUCT_RULE(PRODUCT_RULE),
      .BAD_PIXELS(BAD_PIXELS)
  ) apply (
      .in_data(raw), .in_valid(raw_valid), .in_ready(raw_ready),
      .out_data(corrected), .out_corrected(unused_corrected),
      .out_valid(corrected_valid), .out_ready(corrected_ready), .*
  );
  fpnuc_skid #(.BITS(BITS)) slice (
      .clk, .rst, .in_data(corrected), .in_valid(corrected_valid), .in_ready(corrected_ready),
      .out_data(sliced), .out_valid(sliced_valid), .out_ready(sliced_ready)
  );
  fpnuc_gate #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .GATE(GATE), .GATE_LIMIT(GATE_LIMIT),
      .STILL_LIMIT(STILL_LIMIT)
  ) gate (
      .in_data(sliced), .in_valid(sliced_valid), .in_ready(sliced_ready),
      .refuse(swap_due), .open_all(first), .accepted(unused_accepted),
      .frame_done(unused_gate_done), .out_data(gated), .out_open(gated_open),
      .out_accepted(gated_accepted), .out_valid(gated_valid), .out_ready(gated_ready), .*
  );
  fpnuc_lcs_sums #(
      .BITS(BITS), .COUNT_BITS(COUNT_BITS), .COUNTED(COUNTED), .SUM_BITS(SUM_BITS),
      .SQUARES_BITS(SQUARES_BITS), .WORD_BITS(WORD_BITS)
  ) adder (
      .in_data(gated), .in_open(gated_open), .in_accepted(gated_accepted),
      .in_valid(gated_valid), .in_ready(gated_ready), .stored_ready(sums_ready),
      .updated(sums), .updated_valid(sums_valid), .updated_ready(m_state_tready),
      .out_data(pixel), .out_open(pixel_open), .out_accepted(pixel_accepted),
      .out_valid(pixel_valid), .*
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(1 + BITS)) outlet (
      .in_data({pixel_open, pixel}), .in_valid(pixel_valid), .in_ready(out_room),
      .m_axis_tdata({m_axis_taps, m_axis_tdata}), .*
  );

  always_ff @(posedge clk) if (pixel_valid) accepted <= pixel_accepted;

  fpnuc_lcs_schedule #(.BLOCK(BLOCK), .SWAP_DELAY(SWAP_DELAY)) schedule (.writing(sums_valid), .*);

  // No frame is accepted while the solver runs, so the two never want the queue at once.
  fpnuc_skid #(.BITS(WORD_BITS)) from_queue (
      .clk, .rst, .in_data(s_state_tdata), .in_valid(s_state_tvalid), .in_ready(s_state_tready),
      .out_data(stored), .out_valid(stored_valid), .out_ready(sums_ready || solver_ready)
  );
  assign m_state_tdata = solving ? record : sums;
  assign m_state_tvalid = record_valid || sums_valid;

  logic [SHAPED_BITS-1:0] image, smooth;
  logic image_valid, image_ready, smooth_valid, smooth_ready;

  fpnuc_lcs_solver #(
      .PIXELS(PIXELS), .BITS(BITS), .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC),
      .OFFSET_BITS(OFFSET_BITS), .OFFSET_FRAC(OFFSET_FRAC), .STATE_FRAC(STATE_FRAC),
      .STATE_RULE(STATE_RULE), .GAIN_RULE(GAIN_RULE), .GAIN_LOW(GAIN_LOW), .GAIN_HIGH(GAIN_HIGH),
      .BLOCK(BLOCK), .FIRST_GAIN(FIRST_GAIN), .LATER_GAIN(LATER_GAIN),
      .DRIFT_THRESHOLD(DRIFT_THRESHOLD), .SURVEY(SURVEY), .COUNTED(COUNTED), .SUM_BITS(SUM_BITS),
      .SQUARES_BITS(SQUARES_BITS), .SHAPED_BITS(SHAPED_BITS), .WORD_BITS(WORD_BITS)
  ) solver (
      .in_word(stored), .in_valid(stored_valid), .in_ready(solver_ready),
      .out_word(record), .out_valid(record_valid), .out_ready(m_state_tready), .*
  );

  if (GLOBAL == 0) begin : g_local
    fpnuc_lcs_pyramid #(
        .WIDTH(WIDTH), .HEIGHT(HEIGHT), .STATE_BITS(STATE_BITS), .BITS(SHAPED_BITS),
        .RULE(STATE_RULE), .LEVELS(LEVELS), .CASCADE_LEVELS(CASCADE_LEVELS)
    ) pyramid (.*);
  end else begin : g_global
    fpnuc_gcs_average #(.PIXELS(PIXELS), .BITS(SHAPED_BITS), .RULE(STATE_RULE)) average (.*);
    assign image_ready = 1'b1;
    assign {s_pyramid_tready, m_pyramid_tvalid, m_pyramid_tdata} = '0;
    wire unused = &{s_pyramid_tdata, s_pyramid_tvalid, m_pyramid_tready, cascading, CASCADE_LEVELS};
  end
endmodule
