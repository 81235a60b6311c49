// The front of fpnuc_highpass and fpnuc_cs: framing, the gate, each pixel's running mean, and the
// frame's level. One frame is in the pipeline at a time, since the next needs this one's level.
module fpnuc_centre #(
    parameter int          WIDTH       = 640,
    parameter int          HEIGHT      = 512,
    parameter int          BITS        = 14,
    parameter int          STATE_FRAC  = 12,
    parameter int          STATE_RULE  = 2,
    parameter int          WINDOW      = 128,
    parameter int          WARMUP      = 1,
    parameter int          WEIGHT_FRAC = 20,
    parameter int          GATE        = 0,
    parameter int          GATE_LIMIT  = 216,
    parameter logic [63:0] STILL_LIMIT = 5 * 640 * 512,
    parameter int          STATE_WORDS = 1   // the mean, and above it what the core adds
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

    input  logic [STATE_WORDS*(BITS+STATE_FRAC)-1:0] s_state_tdata,
    input  logic                                     s_state_tvalid,
    output logic                                     s_state_tready,

    input  logic ce,
    input  logic frame_done,  // the last pixel has left the core's pipeline
    input  logic core_busy,   // the core is not ready for the next frame

    output logic                       first_frame,
    output logic [      WEIGHT_FRAC:0] weight,
    output logic [BITS+STATE_FRAC-1:0] level,

    output logic                              valid,
    output logic                              open,
    output logic        [BITS+STATE_FRAC-1:0] mean,
    output logic signed [  BITS+STATE_FRAC:0] centred,
    output logic        [BITS+STATE_FRAC-1:0] upper_word  // the highest that was read; 0 in frame 0
);
  localparam int PIXELS = WIDTH * HEIGHT;
  localparam int STATE_BITS = BITS + STATE_FRAC;

  logic [BITS-1:0] framed, gated;
  logic framed_valid, framed_ready, gated_valid, gated_ready, gated_open, gated_accepted;

  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) framer (
      .out_data(framed), .out_valid(framed_valid), .out_ready(framed_ready), .*
  );

  if (GATE != 0) begin : g_gate
    logic unused_accepted, unused_frame_done;

    fpnuc_gate #(
        .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS),
        .GATE(GATE), .GATE_LIMIT(GATE_LIMIT), .STILL_LIMIT(STILL_LIMIT)
    ) gate (
        .clk, .rst, .in_data(framed), .in_valid(framed_valid), .in_ready(framed_ready),
        .refuse(1'b0), .open_all(1'b0), .accepted(unused_accepted), .frame_done(unused_frame_done),
        .s_gate_tdata, .s_gate_tvalid, .s_gate_tready,
        .m_gate_tdata, .m_gate_tvalid, .m_gate_tready,
        .out_data(gated), .out_open(gated_open), .out_accepted(gated_accepted),
        .out_valid(gated_valid), .out_ready(gated_ready)
    );
  end else begin : g_no_gate
    assign {gated, gated_valid, framed_ready} = {framed, framed_valid, gated_ready};
    assign {gated_open, gated_accepted} = 2'b11;
    assign {s_gate_tready, m_gate_tvalid, m_gate_tdata} = '0;
    wire unused = &{s_gate_tdata, s_gate_tvalid, m_gate_tready, GATE_LIMIT, STILL_LIMIT};
  end

  logic taken, accepted, between_frames, weight_busy, level_busy;
  wire resume = between_frames && !weight_busy && !level_busy && !core_busy;

  fpnuc_intake #(.PIXELS(PIXELS)) intake (
      .clk, .rst, .ce, .resume, .pixel_valid(gated_valid), .pixel_ready(gated_ready),
      .word_valid(s_state_tvalid), .word_ready(s_state_tready), .valid(taken)
  );
  fpnuc_weight #(.WINDOW(WINDOW), .WARMUP(WARMUP), .WEIGHT_FRAC(WEIGHT_FRAC)) weights (
      .clk, .rst, .advance(frame_done && accepted), .busy(weight_busy), .weight
  );

  always_ff @(posedge clk) begin
    if (taken) accepted <= gated_accepted;
    first_frame    <= rst || (first_frame && !frame_done);
    between_frames <= !rst && (frame_done || (between_frames && !resume));
  end

  // What memory holds in frame 0 is ignored, so it needs no clearing.
  wire [STATE_WORDS*STATE_BITS-1:0] stored = first_frame ? '0 : s_state_tdata;
  wire [STATE_BITS-1:0] stored_upper = stored[STATE_WORDS*STATE_BITS-1-:STATE_BITS];
  logic [STATE_BITS-1:0] old_mean, loaded_upper, new_mean, averaged_upper;
  logic [BITS-1:0] loaded, averaged;
  logic loaded_valid, loaded_open, averaged_valid, averaged_open;

  fpnuc_delay #(.BITS(2 * STATE_BITS + BITS + 1)) load (
      .clk, .rst, .ce, .in_valid(taken),
      .in_data({stored_upper, stored[STATE_BITS-1:0], gated_open, gated}),
      .out_valid(loaded_valid), .out_data({loaded_upper, old_mean, loaded_open, loaded})
  );
  fpnuc_average #(
      .BITS(STATE_BITS), .RULE(STATE_RULE), .WINDOW(WINDOW), .WEIGHT_FRAC(WEIGHT_FRAC),
      .SIDE_BITS(STATE_BITS + BITS + 1)
  ) average (
      .clk, .rst, .ce, .weight, .in_valid(loaded_valid), .open(loaded_open),
      .target(STATE_BITS'(loaded) << STATE_FRAC), .state(old_mean),
      .in_side({loaded_upper, loaded_open, loaded}),
      .out_valid(averaged_valid), .updated(new_mean),
      .out_side({averaged_upper, averaged_open, averaged})
  );

  wire [STATE_BITS:0] centred_d = {1'b0, STATE_BITS'(averaged) << STATE_FRAC} - {1'b0, new_mean};

  fpnuc_delay #(.BITS(3 * STATE_BITS + 2)) centre (
      .clk, .rst, .ce, .in_valid(averaged_valid),
      .in_data({averaged_upper, averaged_open, new_mean, centred_d}),
      .out_valid(valid), .out_data({upper_word, open, mean, centred})
  );
  fpnuc_frame_mean #(.PIXELS(PIXELS), .BITS(STATE_BITS), .RULE(STATE_RULE)) frame_level (
      .clk, .rst, .add(ce && valid), .value(mean), .finish(frame_done),
      .busy(level_busy), .mean(level)
  );
endmodule
