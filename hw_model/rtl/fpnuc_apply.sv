// A stored table, with bad-pixel replacement, at one pixel a clock.
// It costs one multiplier, and for replacement two line buffers. The ports are in docs/rtl.md.
module fpnuc_apply #(
    parameter int WIDTH         = 640,
    parameter int HEIGHT        = 512,
    parameter int BITS          = 14,
    parameter int OUTPUT_RULE   = 2,
    parameter int WRAP          = 0,
    parameter int GAIN_BITS     = 16,
    parameter int GAIN_FRAC     = 14,
    parameter int OFFSET_BITS   = 24,
    parameter int OFFSET_FRAC   = 7,
    parameter int ROUND_PRODUCT = 0,
    parameter int PRODUCT_RULE  = 0,
    parameter int BAD_PIXELS    = 2
) (
    input  logic clk,
    input  logic rst,

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    input  logic [GAIN_BITS+OFFSET_BITS:0] s_table_tdata,   // {bad, offset, gain}
    input  logic                           s_table_tvalid,
    output logic                           s_table_tready,

    output logic [BITS-1:0] m_axis_tdata,
    output logic [BITS-1:0] m_axis_taps,    // corrected
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  logic [BITS-1:0] raw, result, corrected;
  logic raw_valid, raw_ready, result_valid, result_ready, unused_frame_done;

  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) framer (
      .out_data(raw), .out_valid(raw_valid), .out_ready(raw_ready), .*
  );

  fpnuc_apply_stage #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP),
      .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC),
      .OFFSET_BITS(OFFSET_BITS), .OFFSET_FRAC(OFFSET_FRAC),
      .ROUND_PRODUCT(ROUND_PRODUCT), .PRODUCT_RULE(PRODUCT_RULE), .BAD_PIXELS(BAD_PIXELS)
  ) stage (
      .in_data(raw), .in_valid(raw_valid), .in_ready(raw_ready),
      .out_data(result), .out_corrected(corrected),
      .out_valid(result_valid), .out_ready(result_ready), .*
  );

  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(2 * BITS)) outlet (
      .in_data({corrected, result}), .in_valid(result_valid), .in_ready(result_ready),
      .frame_done(unused_frame_done), .m_axis_tdata({m_axis_taps, m_axis_tdata}), .*
  );
endmodule
