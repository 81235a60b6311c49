// Temporal highpass at one pixel a clock: out = pixel - its running mean + the frame's level.
// A window that is a power of two costs no multiplier. The ports are in docs/rtl.md.
module fpnuc_highpass #(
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
    parameter logic [63:0] STILL_LIMIT = 5 * 640 * 512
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

    input  logic [BITS+STATE_FRAC-1:0] s_state_tdata,   // mean
    input  logic                       s_state_tvalid,
    output logic                       s_state_tready,
    output logic [BITS+STATE_FRAC-1:0] m_state_tdata,
    output logic                       m_state_tvalid,
    input  logic                       m_state_tready,

    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_taps,    // gate
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  localparam int STATE_BITS = BITS + STATE_FRAC;
  localparam int SUM_BITS = STATE_BITS + 2;

  logic out_room, memory_room, frame_done, first_frame, valid, open;
  logic [WEIGHT_FRAC:0] unused_weight;
  logic [STATE_BITS-1:0] level, mean, unused_word;
  logic signed [STATE_BITS:0] centred;
  wire ce = out_room && memory_room;

  fpnuc_centre #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .STATE_FRAC(STATE_FRAC), .STATE_RULE(STATE_RULE),
      .WINDOW(WINDOW), .WARMUP(WARMUP), .WEIGHT_FRAC(WEIGHT_FRAC),
      .GATE(GATE), .GATE_LIMIT(GATE_LIMIT), .STILL_LIMIT(STILL_LIMIT)
  ) centre (
      .core_busy(1'b0), .weight(unused_weight), .upper_word(unused_word), .*
  );
  fpnuc_skid #(.BITS(STATE_BITS)) to_memory (
      .clk, .rst, .in_data(mean), .in_valid(ce && valid), .in_ready(memory_room),
      .out_data(m_state_tdata), .out_valid(m_state_tvalid), .out_ready(m_state_tready)
  );

  // In frame 0 the mean is the pixel, and stands in for the level.
  wire [SUM_BITS-1:0] sum_d = SUM_BITS'(centred) + {2'b00, first_frame ? mean : level};
  logic [SUM_BITS-1:0] sum;
  logic [BITS-1:0] pixel;
  logic sum_valid, sum_open, pixel_valid, pixel_open;

  fpnuc_delay #(.BITS(SUM_BITS + 1)) sum_stage (
      .clk, .rst, .ce, .in_valid(valid), .in_data({open, sum_d}),
      .out_valid(sum_valid), .out_data({sum_open, sum})
  );
  fpnuc_to_pixel #(
      .IN_BITS(SUM_BITS), .SHIFT(STATE_FRAC), .BITS(BITS), .RULE(OUTPUT_RULE), .WRAP(WRAP)
  ) to_pixel (
      .clk, .rst, .ce, .in_valid(sum_valid), .value(sum), .in_side(sum_open),
      .out_valid(pixel_valid), .pixel, .out_side(pixel_open)
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS + 1)) outlet (
      .in_data({pixel_open, pixel}), .in_valid(ce && pixel_valid), .in_ready(out_room),
      .m_axis_tdata({m_axis_taps, m_axis_tdata}), .*
  );
endmodule
