// Global constant statistics: fpnuc_lcs with a frame-wide average in place of the pyramid.
// The ports and the timing are in docs/rtl-lcs.md.
module fpnuc_gcs #(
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
    parameter int          WORD_BITS       = 61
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
    input  logic                 m_state_tready
);
  logic [SHAPED_BITS-1:0] unused_data;
  logic unused_ready, unused_valid;

  fpnuc_lcs #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP),
      .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC), .OFFSET_BITS(OFFSET_BITS),
      .OFFSET_FRAC(OFFSET_FRAC), .ROUND_PRODUCT(ROUND_PRODUCT), .PRODUCT_RULE(PRODUCT_RULE),
      .BAD_PIXELS(BAD_PIXELS), .GATE(GATE), .GATE_LIMIT(GATE_LIMIT), .STILL_LIMIT(STILL_LIMIT),
      .STATE_FRAC(STATE_FRAC), .STATE_RULE(STATE_RULE), .GAIN_RULE(GAIN_RULE), .GAIN_LOW(GAIN_LOW),
      .GAIN_HIGH(GAIN_HIGH), .BLOCK(BLOCK), .SWAP_DELAY(SWAP_DELAY), .FIRST_GAIN(FIRST_GAIN),
      .LATER_GAIN(LATER_GAIN), .DRIFT_THRESHOLD(DRIFT_THRESHOLD), .SUM_BITS(SUM_BITS),
      .SQUARES_BITS(SQUARES_BITS), .SHAPED_BITS(SHAPED_BITS), .WORD_BITS(WORD_BITS), .GLOBAL(1)
  ) core (
      .s_pyramid_tdata(SHAPED_BITS'(0)), .s_pyramid_tvalid(1'b0), .s_pyramid_tready(unused_ready),
      .m_pyramid_tdata(unused_data), .m_pyramid_tvalid(unused_valid), .m_pyramid_tready(1'b0), .*
  );
endmodule
