// Deghosting, on a stream of whole frames: marks the accepted frames, and their open pixels.
// GATE: 0 off; 1 the frame gate; 2 with the pixel test; 3 with the window test; 4 and 5 are those
// two without the frame gate, so `previous` is ignored and need not be stored.
// `refuse` and `open_all` must be steady from a frame's first pixel until `frame_done`.
module fpnuc_gate #(
    parameter int          WIDTH       = 640,
    parameter int          HEIGHT      = 512,
    parameter int          BITS        = 14,
    parameter int          GATE        = 3,
    parameter int          GATE_LIMIT  = 216,
    parameter logic [63:0] STILL_LIMIT = 5 * 640 * 512
) (
    input logic clk,
    input logic rst,

    input  logic [BITS-1:0] in_data,
    input  logic            in_valid,
    output logic            in_ready,
    input  logic            refuse,     // do not accept this frame
    input  logic            open_all,   // open every pixel, if the frame is accepted
    output logic            accepted,   // of the present frame, up to and with frame_done
    output logic            frame_done, // for one clock, once the last pixel is decided

    input  logic [(GATE > 1 ? 2 : 1)*BITS-1:0] s_gate_tdata,  // {held, previous}
    input  logic                               s_gate_tvalid,
    output logic                               s_gate_tready,
    output logic [(GATE > 1 ? 2 : 1)*BITS-1:0] m_gate_tdata,
    output logic                               m_gate_tvalid,
    input  logic                               m_gate_tready,

    output logic [BITS-1:0] out_data,
    output logic            out_open,
    output logic            out_accepted,
    output logic            out_valid,
    input  logic            out_ready
);
  localparam bit EVERY_FRAME = GATE == 0 || GATE > 3;
  localparam int PIXELS = WIDTH * HEIGHT;
  localparam int WORD_BITS = (GATE > 1 ? 2 : 1) * BITS;
  localparam int COUNT_BITS = $clog2(PIXELS + 1);
  localparam int TOTAL_BITS = BITS + COUNT_BITS;
  localparam int ENOUGH_PASSED = (PIXELS + 63) / 64;

  function automatic logic [BITS-1:0] distance(input logic [BITS-1:0] a, input logic [BITS-1:0] b);
    distance = a > b ? a - b : b - a;
  endfunction

  logic out_room, memory_room, word_ready, taken, loaded_valid, compared_valid;
  logic [BITS-1:0] loaded, loaded_previous, loaded_held;
  logic [BITS-1:0] compared, compared_held, motion, change;
  wire ce = out_room && memory_room;

  fpnuc_intake #(.PIXELS(PIXELS)) intake (
      .clk, .rst, .ce, .resume(frame_done), .pixel_valid(in_valid), .pixel_ready(in_ready),
      .word_valid(s_gate_tvalid || GATE == 0), .word_ready, .valid(taken)
  );
  assign s_gate_tready = word_ready && GATE != 0;

  fpnuc_delay #(.BITS(3 * BITS)) load (
      .clk, .rst, .ce, .in_valid(taken),
      .in_data({s_gate_tdata[WORD_BITS-1-:BITS], s_gate_tdata[BITS-1:0], in_data}),
      .out_valid(loaded_valid), .out_data({loaded_held, loaded_previous, loaded})
  );
  fpnuc_delay #(.BITS(4 * BITS)) compare (
      .clk, .rst, .ce, .in_valid(loaded_valid),
      .in_data({
        distance(loaded, loaded_held), distance(loaded, loaded_previous), loaded_held, loaded
      }),
      .out_valid(compared_valid), .out_data({change, motion, compared_held, compared})
  );

  logic [BITS+3:0] evidence;
  logic [2*BITS-1:0] held_and_pixel;
  logic evidence_valid;

  if (GATE == 3 || GATE == 5) begin : g_window
    fpnuc_window_sum #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .SIDE_BITS(2 * BITS)) around (
        .clk, .rst, .ce,
        .in_valid(compared_valid), .in_data(change), .in_side({compared_held, compared}),
        .out_valid(evidence_valid), .out_sum(evidence), .out_side(held_and_pixel)
    );
  end else begin : g_pixel
    assign evidence = {4'b0000, change};
    assign evidence_valid = compared_valid;
    assign held_and_pixel = {compared_held, compared};
  end

  logic [BITS-1:0] pixel, held;
  logic valid, passed, last;

  fpnuc_delay #(.BITS(2 * BITS + 1)) test (
      .clk, .rst, .ce, .in_valid(evidence_valid),
      .in_data({GATE < 2 || 32'(evidence) > GATE_LIMIT, held_and_pixel}),
      .out_valid(valid), .out_data({passed, held, pixel})
  );

  logic [TOTAL_BITS-1:0] total_motion;
  logic [COUNT_BITS-1:0] passed_count;
  logic first_frame, was_moving, enough_motion;
  wire step = ce && valid;
  wire open = accepted && (first_frame || open_all || passed);

  assign accepted = was_moving && !refuse;

  fpnuc_last_pixel #(.PIXELS(PIXELS)) leaving (.clk, .rst, .step, .last);

  always_ff @(posedge clk) begin
    frame_done    <= !rst && step && last;
    enough_motion <= 64'(total_motion) > STILL_LIMIT;
    if (rst || frame_done) begin
      total_motion <= '0;
      passed_count <= '0;
    end else begin
      if (ce && compared_valid) total_motion <= total_motion + TOTAL_BITS'(motion);
      if (step && passed) passed_count <= passed_count + 1'b1;
    end
    if (rst) begin
      first_frame <= 1'b1;
      was_moving  <= 1'b1;
    end else if (frame_done) begin
      first_frame <= 1'b0;
      was_moving  <= EVERY_FRAME || first_frame
                  || (enough_motion && passed_count >= COUNT_BITS'(ENOUGH_PASSED));
    end
  end

  fpnuc_skid #(.BITS(BITS + 2)) to_output (
      .clk, .rst, .in_data({accepted, open, pixel}), .in_valid(step), .in_ready(out_room),
      .out_data({out_accepted, out_open, out_data}), .out_valid, .out_ready
  );
  fpnuc_skid #(.BITS(WORD_BITS)) to_memory (
      .clk, .rst, .in_data(WORD_BITS'({open ? pixel : held, pixel})),
      .in_valid(step && GATE != 0), .in_ready(memory_room),
      .out_data(m_gate_tdata), .out_valid(m_gate_tvalid), .out_ready(m_gate_tready)
  );
endmodule
