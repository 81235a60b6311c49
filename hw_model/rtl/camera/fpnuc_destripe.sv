// destripe at one pixel a clock, with no multiplier and no external memory. The ports are in
// docs/rtl.md, and the arithmetic in docs/destripe.md. Every register moves one step for each pixel,
// so each delay is fixed. A pixel leaves 24 lines after it came, and the core runs on by itself for
// those lines after each frame: it holds its input for 24 * WIDTH + BITS + 65 clocks.
module fpnuc_destripe #(
    parameter int WIDTH       = 640,
    parameter int HEIGHT      = 512,
    parameter int BITS        = 14,
    parameter int OUTPUT_RULE = 2,
    parameter int WRAP        = 0
) (
    input logic clk,
    input logic rst,

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    output logic [BITS-1:0] m_axis_tdata,
    output logic [    21:0] m_axis_taps,    // noise
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  localparam int LOOKAHEAD = 24;
  localparam int REACH = 15;  // of the four bands together, in lines
  localparam int AXIS_STEPS = BITS + 40;
  localparam int DELAY = LOOKAHEAD * WIDTH + 1 + AXIS_STEPS + REACH;
  localparam int WAIT_BITS = $clog2(DELAY + 1);

  logic [BITS-1:0] offered, pixel;
  logic offer_valid, running, flushing, started, clear, out_valid, out_last;
  logic ce, at_left, at_right, at_top, in_frame;
  logic left, right, top, bottom, unused_done, unused_room;
  logic [WAIT_BITS-1:0] to_wait;
  logic [2:0] resting;  // while the medians of the next frame settle
  // `ce` reaches every stage, so it is settled a clock ahead, as in fpnuc_advance.
  wire room = running && (m_axis_tready || !m_axis_tvalid);
  wire go = room && (flushing || offer_valid);
  wire done = ce && out_valid && out_last;

  fpnuc_framer #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS)) framer (
      .out_data(offered), .out_valid(offer_valid), .out_ready(room && !flushing), .*
  );
  fpnuc_position #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) entering (.rst(clear), .step(go), .*);
  fpnuc_last_pixel #(.PIXELS(WIDTH * HEIGHT)) leaving (
      .clk, .rst(clear), .step(ce && out_valid), .last(out_last)
  );

  always_ff @(posedge clk) begin
    clear   <= rst || done;
    resting <= rst ? 3'b010 : {resting[1:0], done};
    running <= !rst && !done && (running || resting[2]);
    ce      <= go && !rst && !done;
    {pixel, at_left, at_right} <= {offered, left, right};
    {at_top, in_frame} <= {top && !flushing, !flushing};
    if (clear) flushing <= 1'b0;
    else if (go && right && bottom) flushing <= 1'b1;
    if (clear) begin
      {started, to_wait} <= {1'b0, WAIT_BITS'(DELAY)};
    end else if (ce) begin
      if (to_wait == '0) started <= 1'b1;
      to_wait <= to_wait - 1'b1;
    end
  end

  // A name ends in the number of the step after which it holds its pixel.
  logic [BITS-1:0] pixel1, left1, above1;
  logic signed [BITS:0] across2, down2;
  logic valid1, inside1, at_left1, at_right1, at_top1, valid2, inside2, at_left2, at_right2, at_top2;

  always_ff @(posedge clk) begin
    if (ce) begin
      {pixel1, left1} <= {pixel, pixel1};
      {at_left1, at_right1, at_top1} <= {at_left, at_right, at_top};
      {at_left2, at_right2, at_top2} <= {at_left1, at_right1, at_top1};
      across2 <= inside1 && !at_left1 ? {1'b0, pixel1} - {1'b0, left1} : '0;
      down2   <= inside1 && !at_top1 ? {1'b0, pixel1} - {1'b0, above1} : '0;
    end
    if (clear) {valid1, valid2, inside1, inside2} <= '0;
    else if (ce) {valid1, valid2, inside1, inside2} <= {1'b1, valid1, in_frame, inside1};
  end
  fpnuc_line #(.BITS(BITS), .STEPS(WIDTH)) one_line (
      .clk, .rst, .step(ce), .in_data(pixel1), .out_data(above1)
  );

  logic signed [21:0] column_noise, found_for_row, early_row_noise, row_noise;
  logic row_found, unused_column_found;

  fpnuc_destripe_axis #(.LINES(WIDTH), .LENGTH(HEIGHT), .BITS(BITS), .OF_COLUMNS(1)) columns (
      .commit(resting[0]), .step(across2), .counts(inside2), .opens(at_top2), .in_valid(valid2),
      .out_valid(unused_column_found), .noise(column_noise), .*
  );
  fpnuc_destripe_axis #(.LINES(HEIGHT), .LENGTH(WIDTH), .BITS(BITS), .OF_COLUMNS(0)) rows (
      .commit(resting[0]), .step(down2), .counts(inside2), .opens(at_left2),
      .in_valid(valid2 && at_right2), .out_valid(row_found), .noise(found_for_row), .*
  );

  // A row's noise is known REACH rows later, and waits for that of its first column.
  logic [BITS-1:0] delayed, held, corrected;
  logic signed [21:0] noise, noise_held, noise_out;
  logic signed [22:0] total;
  logic [1:0] valid;

  fpnuc_shift #(.BITS(22), .STEPS(LOOKAHEAD - REACH)) rows_to_wait (
      .clk, .step(ce && row_found), .in_data(found_for_row), .out_data(early_row_noise)
  );
  fpnuc_line #(.BITS(22), .STEPS(REACH)) columns_to_wait (
      .clk, .rst, .step(ce), .in_data(early_row_noise), .out_data(row_noise)
  );
  fpnuc_line #(.BITS(BITS), .STEPS(DELAY)) many_lines (
      .clk, .rst, .step(ce), .in_data(pixel1), .out_data(delayed)
  );

  always_ff @(posedge clk) begin
    if (ce) begin
      {held, noise}       <= {delayed, column_noise + row_noise};
      {total, noise_held} <= {23'({held, 4'd0}) - 23'(noise), noise};
    end
    if (clear) valid <= '0;
    else if (ce) valid <= {valid[0], started};
  end

  fpnuc_to_pixel #(
      .IN_BITS(23), .SHIFT(4), .BITS(BITS), .RULE(OUTPUT_RULE), .WRAP(WRAP), .SIDE_BITS(22)
  ) to_pixel (
      .clk, .rst(clear), .ce, .in_valid(valid[1]), .value(total), .in_side(noise_held),
      .out_valid, .pixel(corrected), .out_side(noise_out)
  );
  fpnuc_outlet #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS + 22)) outlet (
      .in_data({noise_out, corrected}), .in_valid(ce && out_valid), .in_ready(unused_room),
      .frame_done(unused_done), .m_axis_tdata({m_axis_taps, m_axis_tdata}), .*
  );
endmodule
