// Recursive constant statistics at one pixel a clock: out = (pixel - mean) * gain + level.
// It costs a pipelined divider and two multipliers. The ports are in docs/rtl.md.
module fpnuc_cs #(
    parameter int          WIDTH       = 640,
    parameter int          HEIGHT      = 512,
    parameter int          BITS        = 14,
    parameter int          OUTPUT_RULE = 2,
    parameter int          WRAP        = 0,
    parameter int          STATE_FRAC  = 12,
    parameter int          STATE_RULE  = 2,
    parameter int          WINDOW      = 128,
    parameter int          WARMUP      = 1,
    parameter int          WEIGHT_FRAC = 20,
    parameter int          GATE        = 0,
    parameter int          GATE_LIMIT  = 216,
    parameter logic [63:0] STILL_LIMIT = 5 * 640 * 512,
    parameter int          GAIN_BITS   = 16,
    parameter int          GAIN_FRAC   = 14,
    parameter int          GAIN_LIMIT  = 4,
    parameter int          GAIN_RULE   = 2
) (
    input  logic clk,
    input  logic rst,

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    input  logic [(GATE > 1 ? 2 : 1)*BITS-1:0] s_gate_tdata,   // {held, previous}
    input  logic                               s_gate_tvalid,
    output logic                               s_gate_tready,
    output logic [(GATE > 1 ? 2 : 1)*BITS-1:0] m_gate_tdata,
    output logic                               m_gate_tvalid,
    input  logic                               m_gate_tready,

    input  logic [2*(BITS+STATE_FRAC)-1:0] s_state_tdata,   // {deviation, mean}
    input  logic                           s_state_tvalid,
    output logic                           s_state_tready,
    output logic [2*(BITS+STATE_FRAC)-1:0] m_state_tdata,
    output logic                           m_state_tvalid,
    input  logic                           m_state_tready,

    output logic [   BITS-1:0] m_axis_tdata,
    output logic [GAIN_BITS:0] m_axis_taps,    // {gain, gate}
    output logic               m_axis_tvalid,
    input  logic               m_axis_tready,
    output logic               m_axis_tuser,
    output logic               m_axis_tlast
);
  localparam int STATE_BITS = BITS + STATE_FRAC;
  localparam int KEPT_BITS = 2 * STATE_BITS + 2;
  localparam int SUM_BITS = STATE_BITS + GAIN_BITS + 2;

  logic out_room, memory_room, frame_done, first_frame, spread_busy, centred_valid, centred_open;
  logic [WEIGHT_FRAC:0] weight;
  logic [STATE_BITS-1:0] level, spread, centred_mean, stored_deviation;
  logic [STATE_BITS:0] centred;
  wire ce = out_room && memory_room;

  fpnuc_centre #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .STATE_FRAC(STATE_FRAC), .STATE_RULE(STATE_RULE),
      .WINDOW(WINDOW), .WARMUP(WARMUP), .WEIGHT_FRAC(WEIGHT_FRAC),
      .GATE(GATE), .GATE_LIMIT(GATE_LIMIT), .STILL_LIMIT(STILL_LIMIT), .STATE_WORDS(2)
  ) centre (
      .core_busy(spread_busy), .valid(centred_valid), .open(centred_open), .mean(centred_mean),
      .upper_word(stored_deviation), .*
  );

  // In frame 0 the mean is the pixel, the gain 1 and the level 0: so this gives the pixel back.
  wire [STATE_BITS:0] signal_d = first_frame ? {1'b0, centred_mean} : centred;
  wire [STATE_BITS-1:0] distance_d = STATE_BITS'(centred[STATE_BITS] ? -centred : centred);
  logic [STATE_BITS-1:0] distance, old_deviation, deviation, mean;
  logic [KEPT_BITS-1:0] kept;  // {mean, signal, open}
  logic [STATE_BITS+1:0] signal_and_open;
  logic distance_valid, state_valid;

  fpnuc_delay #(.BITS(KEPT_BITS + 2 * STATE_BITS)) distance_stage (
      .clk, .rst, .ce, .in_valid(centred_valid),
      .in_data({centred_mean, signal_d, centred_open, stored_deviation, distance_d}),
      .out_valid(distance_valid), .out_data({kept, old_deviation, distance})
  );
  fpnuc_average #(
      .BITS(STATE_BITS), .RULE(STATE_RULE), .WINDOW(WINDOW), .WEIGHT_FRAC(WEIGHT_FRAC),
      .SIDE_BITS(KEPT_BITS)
  ) average (
      .clk, .rst, .ce, .weight, .in_valid(distance_valid), .open(kept[0]),
      .target(distance), .state(old_deviation), .in_side(kept),
      .out_valid(state_valid), .updated(deviation), .out_side({mean, signal_and_open})
  );
  fpnuc_skid #(.BITS(2 * STATE_BITS)) to_memory (
      .clk, .rst, .in_data({deviation, mean}), .in_valid(ce && state_valid), .in_ready(memory_room),
      .out_data(m_state_tdata), .out_valid(m_state_tvalid), .out_ready(m_state_tready)
  );
  fpnuc_frame_mean #(.PIXELS(WIDTH * HEIGHT), .BITS(STATE_BITS), .RULE(STATE_RULE)) frame_spread (
      .clk, .rst, .add(ce && state_valid), .value(deviation), .finish(frame_done),
      .busy(spread_busy), .mean(spread)
  );

  logic [GAIN_BITS-1:0] gain;
  logic [STATE_BITS:0] signal;
  logic [SUM_BITS-1:0] product, sum;
  logic [GAIN_BITS:0] product_taps, sum_taps, pixel_taps;
  logic [BITS-1:0] pixel;
  logic gain_valid, gain_open, product_valid, sum_valid, pixel_valid;

  fpnuc_cs_gain #(
      .BITS(STATE_BITS), .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC), .GAIN_LIMIT(GAIN_LIMIT),
      .RULE(GAIN_RULE), .SIDE_BITS(STATE_BITS + 2)
  ) gains (
      .clk, .rst, .ce, .spread, .in_valid(state_valid), .deviation, .in_side(signal_and_open),
      .out_valid(gain_valid), .gain, .out_side({signal, gain_open})
  );
  fpnuc_multiply #(
      .A_BITS(STATE_BITS + 1), .B_BITS(GAIN_BITS + 1), .SIDE_BITS(GAIN_BITS + 1)
  ) scale (
      .clk, .rst, .ce, .in_valid(gain_valid), .a(signal), .b({1'b0, gain}),
      .in_side({gain, gain_open}), .out_valid(product_valid), .product, .out_side(product_taps)
  );
  fpnuc_delay #(.BITS(GAIN_BITS + 1 + SUM_BITS)) sum_stage (
      .clk, .rst, .ce, .in_valid(product_valid),
      .in_data({product_taps, product + (SUM_BITS'(level) << GAIN_FRAC)}),
      .out_valid(sum_valid), .out_data({sum_taps, sum})
  );
  fpnuc_to_pixel #(
      .IN_BITS(SUM_BITS), .SHIFT(STATE_FRAC + GAIN_FRAC), .BITS(BITS), .RULE(OUTPUT_RULE),
      .WRAP(WRAP), .SIDE_BITS(GAIN_BITS + 1)
  ) to_pixel (
      .clk, .rst, .ce, .in_valid(sum_valid), .value(sum), .in_side(sum_taps),
      .out_valid(pixel_valid), .pixel, .out_side(pixel_taps)
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(GAIN_BITS + 1 + BITS)) outlet (
      .in_data({pixel_taps, pixel}), .in_valid(ce && pixel_valid), .in_ready(out_room),
      .m_axis_tdata({m_axis_taps, m_axis_tdata}), .*
  );
endmodule
