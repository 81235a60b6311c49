// camera at one pixel a clock: fpnuc_adaptive with all its guards, fpnuc_defects and fpnuc_destripe
// in a row. The ports are in docs/rtl.md. Each of the first two has a memory of its own.
module fpnuc_camera #(
    parameter int WIDTH       = 640,
    parameter int HEIGHT      = 512,
    parameter int BITS        = 14,
    parameter int OUTPUT_RULE = 2,
    parameter int WRAP        = 0,
    parameter int STATE_FRAC  = 8,
    parameter int GAIN        = 1,
    parameter int SLOWEST     = 10,
    parameter int PERIOD      = 16
) (
    input logic clk,
    input logic rst,

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    input  logic [4*BITS+STATE_FRAC+23:0] s_state_tdata,   // that of fpnuc_adaptive
    input  logic                          s_state_tvalid,
    output logic                          s_state_tready,
    output logic [4*BITS+STATE_FRAC+23:0] m_state_tdata,
    output logic                          m_state_tvalid,
    input  logic                          m_state_tready,

    input  logic [BITS+15:0] s_defects_tdata,   // that of fpnuc_defects
    input  logic             s_defects_tvalid,
    output logic             s_defects_tready,
    output logic [BITS+15:0] m_defects_tdata,
    output logic             m_defects_tvalid,
    input  logic             m_defects_tready,

    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  // The video is repaired once, so that `raws` and fpnuc_adaptive get the same pixels.
  logic [BITS-1:0] repaired, raw, corrected, mended;
  logic repaired_valid, repaired_ready, raw_valid, raw_ready, raw_user, raw_last;
  logic corrected_valid, corrected_ready, corrected_user, corrected_last;
  logic mended_valid, mended_ready, mended_user, mended_last;
  wire [26:0] unused;

  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) framer (
      .out_data(repaired), .out_valid(repaired_valid), .out_ready(repaired_ready), .*
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) marks (
      .clk, .rst, .in_data(repaired), .in_valid(repaired_valid), .in_ready(repaired_ready),
      .frame_done(unused[0]), .m_axis_tdata(raw), .m_axis_tvalid(raw_valid),
      .m_axis_tready(raw_ready), .m_axis_tuser(raw_user), .m_axis_tlast(raw_last)
  );
  fpnuc_adaptive #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP),
      .STATE_FRAC(STATE_FRAC), .GAIN(GAIN), .SLOWEST(SLOWEST), .PERIOD(PERIOD),
      .GUARD_GAIN(1), .SHUTTER(1), .RAW_SENSOR(1), .CHASE_STRIPES(1)
  ) adaptive (
      .s_axis_tdata(raw), .s_axis_tvalid(raw_valid), .s_axis_tready(raw_ready),
      .s_axis_tuser(raw_user), .s_axis_tlast(raw_last), .framing_error(unused[1]),
      .m_axis_tdata(corrected), .m_axis_tvalid(corrected_valid), .m_axis_tready(corrected_ready),
      .m_axis_tuser(corrected_user), .m_axis_tlast(corrected_last), .*
  );

  // fpnuc_adaptive holds at most 14 pixels that have not left it, so this queue is never full.
  logic [BITS-1:0] raws[0:15];
  logic [3:0] write_at, read_at;

  always_ff @(posedge clk) begin
    if (raw_valid && raw_ready) raws[write_at] <= raw;
    write_at <= rst ? '0 : write_at + 4'(raw_valid && raw_ready);
    read_at  <= rst ? '0 : read_at + 4'(corrected_valid && corrected_ready);
  end

  fpnuc_defects #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .PAIRED(1)
  ) defects (
      .clk, .rst, .s_axis_tdata({raws[read_at], corrected}), .s_axis_tvalid(corrected_valid),
      .s_axis_tready(corrected_ready), .s_axis_tuser(corrected_user), .s_axis_tlast(corrected_last),
      .s_state_tdata(s_defects_tdata), .s_state_tvalid(s_defects_tvalid),
      .s_state_tready(s_defects_tready), .m_state_tdata(m_defects_tdata),
      .m_state_tvalid(m_defects_tvalid), .m_state_tready(m_defects_tready),
      .m_axis_tdata(mended), .m_axis_tvalid(mended_valid), .m_axis_tready(mended_ready),
      .m_axis_tuser(mended_user), .m_axis_tlast(mended_last),
      .framing_error(unused[2]), .m_axis_taps(unused[3])
  );
  fpnuc_destripe #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP)
  ) destripe (
      .s_axis_tdata(mended), .s_axis_tvalid(mended_valid), .s_axis_tready(mended_ready),
      .s_axis_tuser(mended_user), .s_axis_tlast(mended_last), .framing_error(unused[4]),
      .m_axis_taps(unused[26:5]), .*
  );
endmodule
