// adaptive at one pixel a clock, with two multipliers, or four with RAW_SENSOR. The ports are in
// docs/rtl.md, and the arithmetic in docs/adaptive.md. A pixel leaves at once, and its state a line
// later, so the input is held for WIDTH + 39 clocks after each frame, and up to 45 more with a guard.
module fpnuc_adaptive #(
    parameter int WIDTH         = 640,
    parameter int HEIGHT        = 512,
    parameter int BITS          = 14,
    parameter int OUTPUT_RULE   = 2,
    parameter int WRAP          = 0,
    parameter int STATE_FRAC    = 8,
    parameter int GAIN          = 1,
    parameter int SLOWEST       = 10,
    parameter int PERIOD        = 16,
    parameter int GUARD_GAIN    = 0,
    parameter int SHUTTER       = 0,
    parameter int RAW_SENSOR    = 0,
    parameter int CHASE_STRIPES = 0
) (
    input logic clk,
    input logic rst,

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    // {anchor, before, mean, signs, rose, hold, slope, offset}
    input  logic [4*BITS+STATE_FRAC+23:0] s_state_tdata,
    input  logic                          s_state_tvalid,
    output logic                          s_state_tready,
    output logic [4*BITS+STATE_FRAC+23:0] m_state_tdata,
    output logic                          m_state_tvalid,
    input  logic                          m_state_tready,

    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  localparam int OFFSET_BITS = BITS + STATE_FRAC;
  localparam int VIEW_BITS = 4 * BITS + 7;
  localparam int KEPT_BITS = 2 * BITS + OFFSET_BITS + 24;
  localparam int PULL_BITS = RAW_SENSOR != 0 ? BITS + 10 : 18;
  localparam int COLUMN_PULL_BITS = PULL_BITS + $clog2(HEIGHT);
  localparam int ROW_PULL_BITS = PULL_BITS + $clog2(WIDTH);

  logic ce, first, learning, refresh, reviewing, updating, pulling, resume;
  logic [15:0] limit, roughness, spread;
  logic [3:0] spread_log2;
  logic [4:0] rate_shift, leak_shift, raw_shift;
  logic [BITS-1:0] brightness;
  logic [1:0] chasing, backward, wild;
  logic steady;
  logic turning, levelling, to_levelling, restart, ended, surveyed, commit, young, motionless;
  logic [23:0] phase;

  logic [BITS-1:0] pixel, corrected;
  logic pixel_valid, pixel_ready, in_valid, line_ends, total_valid, corrected_valid;
  logic [OFFSET_BITS-1:0] column, row;
  logic [OFFSET_BITS+3:0] total;
  logic [VIEW_BITS-1:0] view;
  logic [KEPT_BITS-1:0] kept;
  wire [5:0] unused;
  wire taken = ce && in_valid;

  fpnuc_advance advance (.*);
  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) framer (
      .out_data(pixel), .out_valid(pixel_valid), .out_ready(pixel_ready), .*
  );
  fpnuc_intake #(.PIXELS(WIDTH * HEIGHT)) intake (
      .word_valid(s_state_tvalid), .word_ready(s_state_tready), .valid(in_valid), .*
  );
  fpnuc_last_pixel #(.PIXELS(WIDTH)) entering (.clk, .rst, .step(taken), .last(line_ends));
  fpnuc_adaptive_correct #(.BITS(BITS), .STATE_FRAC(STATE_FRAC)) correct (
      .state(s_state_tdata), .out_valid(total_valid), .*
  );
  fpnuc_to_pixel #(
      .IN_BITS(OFFSET_BITS + 4), .SHIFT(STATE_FRAC), .BITS(BITS), .RULE(OUTPUT_RULE), .WRAP(WRAP)
  ) to_pixel (
      .clk, .rst, .ce, .in_valid(total_valid), .value(total), .in_side(1'b0),
      .out_valid(corrected_valid), .pixel(corrected), .out_side(unused[0])
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) outlet (
      .in_data(corrected), .in_valid(ce && corrected_valid), .in_ready(unused[4]),
      .frame_done(unused[1]), .*
  );

  // From here on, a name ends in the number of clocks since its window.
  logic [9*VIEW_BITS-1:0] window;
  logic [BITS-1:0] anchor0, before0, anchor12, before12, mean12;
  logic [2:0] signs0, hold0, signs8, signs12, hold12;
  logic [16:0] slope0, slope12;
  logic [OFFSET_BITS-1:0] offset0, offset12;
  logic rose0, rose12, valid0;
  logic [12:1] valid;
  logic signed [17:0] across6, down6;
  logic [18:0] pull7;
  logic [20:0] lever7;
  logic [10:0] flags8;
  logic [OFFSET_BITS-1:0] lift6;

  always_ff @(posedge clk) begin
    if (rst) valid <= '0;
    else if (ce) valid <= {valid[11:1], valid0};
  end

  fpnuc_window #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(VIEW_BITS), .SIDE_BITS(KEPT_BITS), .BORDER(1)
  ) neighbours (
      .clk, .rst, .ce, .in_valid(total_valid), .in_data(view), .in_side(kept),
      .out_valid(valid0), .out_window(window), .out_left(unused[2]), .out_top(unused[3]),
      .out_side({anchor0, before0, signs0, rose0, hold0, slope0, offset0})
  );
  fpnuc_adaptive_compare #(.BITS(BITS), .GUARD_GAIN(GUARD_GAIN)) compare (
      .store(learning && reviewing), .old_signs(signs0), .across(across6), .down(down6),
      .pull(pull7), .lever(lever7), .flags(flags8), .signs(signs8), .*
  );
  fpnuc_adaptive_learn #(
      .BITS(BITS), .STATE_FRAC(STATE_FRAC), .GAIN(GAIN), .GUARD_GAIN(GUARD_GAIN)
  ) learn (
      .live(window[5*VIEW_BITS-2]), .raw(window[4*VIEW_BITS+:BITS]),
      .centred(window[4*VIEW_BITS+2*BITS+3+:BITS+1]), .offset(offset0), .slope(slope0),
      .pull(pull7), .lever(lever7), .lift(lift6), .new_mean(mean12), .new_offset(offset12),
      .new_slope(slope12), .*
  );
  fpnuc_shift #(.BITS(2 * BITS + 4), .STEPS(12)) from_0 (
      .clk, .step(ce), .in_data({anchor0, before0, rose0, hold0}),
      .out_data({anchor12, before12, rose12, hold12})
  );
  fpnuc_shift #(.BITS(3), .STEPS(4)) from_8 (.clk, .step(ce), .in_data(signs8), .out_data(signs12));
  fpnuc_skid #(.BITS(KEPT_BITS + BITS)) to_memory (
      .clk, .rst, .in_valid(ce && valid[12]), .in_ready(unused[5]),
      .in_data({anchor12, before12, mean12, signs12, rose12, hold12, slope12, offset12}),
      .out_data(m_state_tdata), .out_valid(m_state_tvalid), .out_ready(m_state_tready)
  );
  fpnuc_adaptive_control #(
      .PIXELS(WIDTH * HEIGHT), .SLOWEST(SLOWEST), .PERIOD(PERIOD)
  ) control (
      .counted(ce && valid[8]), .flags(flags8), .written(ce && valid[12]), .chasing(|chasing),
      .wild(|wild), .*
  );

  if (GUARD_GAIN != 0 || SHUTTER != 0 || RAW_SENSOR != 0 || CHASE_STRIPES != 0) begin : g_survey
    fpnuc_adaptive_survey #(
        .PIXELS(WIDTH * HEIGHT), .BITS(BITS), .GUARD_GAIN(GUARD_GAIN), .SHUTTER(SHUTTER),
        .RAW_SENSOR(RAW_SENSOR)
    ) survey (
        .counted(ce && valid[4]), .own(window[4*VIEW_BITS+:VIEW_BITS]),
        .earlier(window[0+:VIEW_BITS]), .*
    );
  end else begin : g_plain
    assign {surveyed, turning, levelling, to_levelling, restart} = {ended, 4'b1000};
    assign brightness = '0;
    wire unused_survey = &{commit, young, motionless};
  end

  logic left, right, top, bottom, column_done, row_done;
  logic signed [COLUMN_PULL_BITS-1:0] column_pull;
  logic signed [ROW_PULL_BITS-1:0] row_pull;
  wire summed = ce && valid[RAW_SENSOR != 0 ? 8 : 6];
  logic signed [OFFSET_BITS+$clog2(HEIGHT)-1:0] column_lift;
  logic signed [OFFSET_BITS+$clog2(WIDTH)-1:0] row_lift;
  logic signed [PULL_BITS-1:0] for_column, for_row;

  if (RAW_SENSOR != 0) begin : g_flow
    logic signed [PULL_BITS-1:0] miss;
    logic signed [17:0] across8, down8;
    logic signed [OFFSET_BITS-1:0] lift8;

    fpnuc_adaptive_flow #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) flow (
        .own(window[4*VIEW_BITS+:VIEW_BITS]), .on_left(window[3*VIEW_BITS+:VIEW_BITS]),
        .on_top(window[VIEW_BITS+:VIEW_BITS]), .*
    );
    fpnuc_shift #(.BITS(36 + OFFSET_BITS), .STEPS(2)) from_6 (
        .clk, .step(ce), .in_data({across6, down6, lift6}), .out_data({across8, down8, lift8})
    );
    fpnuc_adaptive_sums #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(OFFSET_BITS)) lifts (
        .for_column(lift8), .for_row(lift8), .column_sum(column_lift), .row_sum(row_lift), .*
    );
    assign for_column = levelling ? miss : PULL_BITS'(across8);
    assign for_row    = levelling ? miss : PULL_BITS'(down8);
  end else begin : g_no_flow
    assign {for_column, for_row, backward} = {across6, down6, 2'b00};
    assign {column_lift, row_lift} = '0;
    wire unused_lift = &lift6;
  end

  fpnuc_position #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) summing (.step(summed), .*);
  fpnuc_adaptive_sums #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(PULL_BITS)) pulls (
      .column_sum(column_pull), .row_sum(row_pull), .*
  );

  always_ff @(posedge clk) begin
    column_done <= !rst && summed && bottom;
    row_done    <= !rst && summed && right;
  end

  fpnuc_adaptive_stripes #(
      .COUNT(WIDTH), .BITS(OFFSET_BITS), .STATE_FRAC(STATE_FRAC), .PULL_BITS(COLUMN_PULL_BITS),
      .SLOWER($clog2(HEIGHT) - 1), .LESS_LEAK(2), .LENGTH(HEIGHT), .CHASE(CHASE_STRIPES)
  ) columns (
      .read(ce), .advance(taken), .stripe(column), .move(column_done), .pull(column_pull),
      .lift(column_lift), .backward(backward[0]), .chasing(chasing[0]), .wild(wild[0]), .*
  );
  fpnuc_adaptive_stripes #(
      .COUNT(HEIGHT), .BITS(OFFSET_BITS), .STATE_FRAC(STATE_FRAC), .PULL_BITS(ROW_PULL_BITS),
      .SLOWER($clog2(WIDTH)), .LESS_LEAK(0), .LENGTH(WIDTH), .CHASE(CHASE_STRIPES)
  ) rows (
      .read(ce), .advance(taken && line_ends), .stripe(row), .move(row_done), .pull(row_pull),
      .lift(row_lift), .backward(backward[1]), .chasing(chasing[1]), .wild(wild[1]), .*
  );
endmodule
