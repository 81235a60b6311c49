// defects at one pixel a clock, with no multiplier. The ports are in docs/rtl.md, and the arithmetic
// in docs/defects.md. Two windows follow each other, so the input is held for 2 * WIDTH + 19 clocks
// after each frame.
module fpnuc_defects #(
    parameter int WIDTH       = 640,
    parameter int HEIGHT      = 512,
    parameter int BITS        = 14,
    parameter int OUTPUT_RULE = 2,
    parameter int PAIRED      = 0    // 1: s_axis_tdata is {raw, pixel}
) (
    input logic clk,
    input logic rst,

    input  logic [(PAIRED+1)*BITS-1:0] s_axis_tdata,
    input  logic                       s_axis_tvalid,
    output logic                       s_axis_tready,
    input  logic                       s_axis_tuser,
    input  logic                       s_axis_tlast,
    output logic                       framing_error,

    // {jumped, flat, shelter, apart, blinks, quiet, previous}
    input  logic [BITS+15:0] s_state_tdata,
    input  logic             s_state_tvalid,
    output logic             s_state_tready,
    output logic [BITS+15:0] m_state_tdata,
    output logic             m_state_tvalid,
    input  logic             m_state_tready,

    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_taps,    // bad
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  localparam int IN_BITS = (PAIRED + 1) * BITS;
  localparam int VIEW_BITS = 2 * BITS + 6;
  localparam int PATCH_BITS = BITS + 1;

  logic [IN_BITS-1:0] pixels;
  logic ce, pixel_valid, pixel_ready, in_valid, frame_done, first;
  logic [5:0] tick;
  logic [3:1] valid;
  wire [6:0] unused;

  fpnuc_advance advance (.*);
  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(IN_BITS)) framer (
      .out_data(pixels), .out_valid(pixel_valid), .out_ready(pixel_ready), .*
  );
  fpnuc_intake #(.PIXELS(WIDTH * HEIGHT)) intake (
      .word_valid(s_state_tvalid), .word_ready(s_state_tready), .valid(in_valid),
      .resume(frame_done), .*
  );

  // A name ends in the number of the clock after which it holds its pixel.
  logic [BITS-1:0] pixel1, pixel2, pixel3, raw1, raw2, raw3, previous1, change3;
  logic [BITS:0] rise2;
  logic [15:0] counts1, counts2, counts3;
  logic bad3, witness3;
  wire [BITS-1:0] raw = pixels[IN_BITS-1-:BITS];
  wire [3:0] quiet2 = counts2[3:0];
  wire [4:0] blinks2 = counts2[8:4];
  wire [2:0] apart2 = counts2[11:9];

  always_ff @(posedge clk) begin
    if (ce) begin
      {pixel1, raw1}       <= {pixels[BITS-1:0], raw};
      {counts1, previous1} <= first ? {16'd0, raw} : s_state_tdata;

      {pixel2, raw2, counts2} <= {pixel1, raw1, counts1};
      rise2 <= {1'b0, raw1} - {1'b0, previous1};

      {pixel3, raw3, counts3} <= {pixel2, raw2, counts2};
      change3  <= BITS'(rise2[BITS] ? -rise2 : rise2);
      bad3     <= (quiet2 == 4'd15 && rise2 == '0) || blinks2 >= 5'd13 || apart2 >= 3'd4;
      witness3 <= raw2 != '0 && raw2 != '1;
    end
    if (rst) valid <= '0;
    else if (ce) valid <= {valid[2:1], in_valid};
    if (rst) {first, tick} <= {1'b1, 6'd0};
    else if (frame_done) {first, tick} <= {1'b0, tick + 1'b1};
  end

  // Outside the frame a view is zero, which counts in no test.
  logic [9*VIEW_BITS-1:0] views;
  logic [9*PATCH_BITS-1:0] patches, patched_around;
  logic [BITS+12:0] kept;
  logic [BITS+15:0] state;
  logic viewed, judged;

  fpnuc_window #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(VIEW_BITS), .SIDE_BITS(BITS + 13)
  ) neighbours (
      .clk, .rst, .ce, .in_valid(valid[3]),
      .in_data({witness3, !counts3[14], counts3[13:12], bad3, change3, !bad3, pixel3}),
      .in_side({counts3[15], counts3[11:0], raw3}), .out_valid(viewed), .out_window(views),
      .out_side(kept), .out_left(unused[0]), .out_top(unused[1])
  );
  fpnuc_defects_judge #(.PIXELS(WIDTH * HEIGHT), .BITS(BITS)) judge (
      .in_valid(viewed), .out_valid(judged), .*
  );
  fpnuc_skid #(.BITS(BITS + 16)) to_memory (
      .clk, .rst, .in_data(state), .in_valid(ce && judged), .in_ready(unused[6]),
      .out_data(m_state_tdata), .out_valid(m_state_tvalid), .out_ready(m_state_tready)
  );

  for (genvar i = 0; i < 9; i++) begin : g_patch
    assign patches[i*PATCH_BITS+:PATCH_BITS] = views[i*VIEW_BITS+:PATCH_BITS];
  end

  logic [PATCH_BITS-1:0] patched;
  logic [BITS-1:0] mended;
  logic patched_valid, patched_bad, around_valid, around_bad, mended_valid, mended_bad;

  fpnuc_defects_mend #(.BITS(BITS), .RULE(OUTPUT_RULE)) first_pass (
      .clk, .rst, .ce, .in_valid(viewed), .window(patches), .in_side(!patches[5*PATCH_BITS-1]),
      .out_valid(patched_valid), .patch(patched), .out_side(patched_bad)
  );
  fpnuc_window #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(PATCH_BITS)) between_passes (
      .clk, .rst, .ce, .in_valid(patched_valid), .in_data(patched), .in_side(patched_bad),
      .out_valid(around_valid), .out_window(patched_around), .out_side(around_bad),
      .out_left(unused[2]), .out_top(unused[3])
  );
  fpnuc_defects_mend #(.BITS(BITS), .RULE(OUTPUT_RULE)) second_pass (
      .clk, .rst, .ce, .in_valid(around_valid), .window(patched_around), .in_side(around_bad),
      .out_valid(mended_valid), .patch({unused[4], mended}), .out_side(mended_bad)
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS + 1)) outlet (
      .in_data({mended_bad, mended}), .in_valid(ce && mended_valid), .in_ready(unused[5]),
      .m_axis_tdata({m_axis_taps, m_axis_tdata}), .*
  );
endmodule
