// A pixel's new mean, offset and slope, in twelve clocks. pull and lever come seven clocks late.
module fpnuc_adaptive_learn #(
    parameter int BITS       = 14,
    parameter int STATE_FRAC = 8,
    parameter int GAIN       = 1,
    parameter int GUARD_GAIN = 0
) (
    input logic clk,
    input logic rst,
    input logic ce,

    input logic        updating,
    input logic        pulling,
    input logic [ 3:0] spread_log2,
    input logic [ 4:0] rate_shift,
    input logic [ 4:0] leak_shift,
    input logic [23:0] phase,

    input logic            turning,
    input logic            levelling,
    input logic [     4:0] raw_shift,
    input logic [    15:0] spread,
    input logic [BITS-1:0] brightness,

    input logic                              live,
    input logic        [           BITS-1:0] raw,
    input logic signed [             BITS:0] centred,
    input logic signed [BITS+STATE_FRAC-1:0] offset,
    input logic signed [               16:0] slope,
    input logic signed [               18:0] pull,
    input logic signed [               20:0] lever,

    output logic [BITS+STATE_FRAC-1:0] lift,  // a raw sensor's term of the offset, in six clocks
    output logic [           BITS-1:0] new_mean,
    output logic [BITS+STATE_FRAC-1:0] new_offset,
    output logic [               16:0] new_slope
);
  localparam int OFFSET_BITS = BITS + STATE_FRAC;
  localparam int PULL_BITS = 19 + STATE_FRAC - 3;
  localparam int SUM_BITS = (OFFSET_BITS > PULL_BITS ? OFFSET_BITS : PULL_BITS) + 2;
  localparam int AMENDS_SHIFT = 15 - STATE_FRAC;
  localparam int PRODUCT_BITS = BITS + 14;
  localparam logic signed [16:0] LOWEST_SLOPE = -17'sd24576;

  // A name ends in the number of the clock after which it holds its pixel.
  // A pixel that must not move gets zeros for all its steps.
  logic [4:0] slope_rate_shift, slope_leak_shift;
  logic signed [BITS+1:0] dithered1;
  logic signed [BITS-4:0] moved2;
  logic [BITS-1:0] mean1, mean2, mean3;
  logic signed [OFFSET_BITS-1:0] leaking1, leak3, offset3, kept_offset4, kept_offset5;
  logic signed [16:0] slope2, slope3, slope_leaking1, slope_leak3, kept_slope4, kept_slope10;
  logic signed [PRODUCT_BITS-1:0] product4, amends5;
  logic signed [SUM_BITS-1:0] based6, based7, based10, offset11;
  logic signed [PULL_BITS-1:0] pull8, step10;
  logic signed [28:0] lever8, turn10, slope11;
  logic unused_valid, unused_side;
  wire on = live && updating;
  wire pulled = updating && pulling;

  fpnuc_shift #(.BITS(OFFSET_BITS), .STEPS(3)) offset_wait (
      .clk, .step(ce), .in_data(offset), .out_data(offset3)
  );
  fpnuc_shift #(.BITS(17), .STEPS(2)) slope_wait (
      .clk, .step(ce), .in_data(slope), .out_data(slope2)
  );
  fpnuc_shift #(.BITS(BITS), .STEPS(9)) mean_wait (
      .clk, .step(ce), .in_data(mean3), .out_data(new_mean)
  );
  fpnuc_shift #(.BITS(SUM_BITS), .STEPS(3)) based_wait (
      .clk, .step(ce), .in_data(based7), .out_data(based10)
  );
  fpnuc_shift #(.BITS(17), .STEPS(6)) kept_wait (
      .clk, .step(ce), .in_data(kept_slope4), .out_data(kept_slope10)
  );

  fpnuc_multiply #(.A_BITS(17), .B_BITS(BITS - 3)) multiply (
      .clk, .rst, .ce, .in_valid(1'b0), .a(slope2), .b(moved2), .in_side(1'b0),
      .out_valid(unused_valid), .product(product4), .out_side(unused_side)
  );
  fpnuc_adaptive_dither #(.BITS(OFFSET_BITS)) offset_leak (
      .clk, .step(ce), .phase, .shift(leak_shift), .value(leaking1), .result(leak3)
  );
  fpnuc_adaptive_dither #(.BITS(17)) slope_leak (
      .clk, .step(ce), .phase, .shift(slope_leak_shift), .value(slope_leaking1),
      .result(slope_leak3)
  );
  fpnuc_adaptive_dither #(.BITS(PULL_BITS)) offset_rate (
      .clk, .step(ce), .phase, .shift(rate_shift), .value(pull8), .result(step10)
  );
  fpnuc_adaptive_dither #(.BITS(29)) slope_rate (
      .clk, .step(ce), .phase, .shift(slope_rate_shift), .value(lever8), .result(turn10)
  );

  // A raw sensor's pixel is drawn toward the frame's mean, by no more than twice the spread.
  localparam int GAP_BITS = STATE_FRAC + 18;
  logic signed [BITS:0] lift1;
  logic signed [GAP_BITS-1:0] least, gap2, gap3, gap4, levelled6;
  logic over3, under3;
  wire signed [GAP_BITS-1:0] most = {1'b0, spread, (STATE_FRAC + 1)'(0)};

  always_ff @(posedge clk) begin
    least <= -most;
    if (ce) begin
      lift1 <= on ? {1'b0, brightness} - {1'b0, raw} : '0;
      gap2  <= (GAP_BITS'(lift1) <<< STATE_FRAC) - GAP_BITS'(leaking1);
      {over3, under3, gap3} <= {gap2 > most, gap2 < least, gap2};
      gap4  <= over3 ? most : under3 ? least : gap3;
    end
  end
  assign lift = levelled6[OFFSET_BITS-1:0];
  fpnuc_adaptive_dither #(.BITS(GAP_BITS)) level_rate (
      .clk, .step(ce), .phase, .shift(raw_shift), .value(gap4), .result(levelled6)
  );

  // The mean only creeps after a pixel beyond these limits.
  logic signed [17:0] stray_above, stray_below;
  logic signed [BITS-4:0] most_up, most_down;
  logic above1, below1;

  wire offset_fits = offset11[SUM_BITS-1:OFFSET_BITS-1] == '0 || &offset11[SUM_BITS-1:OFFSET_BITS-1];

  always_ff @(posedge clk) begin
    slope_rate_shift <= rate_shift + 5'(spread_log2);
    slope_leak_shift <= leak_shift - 1'b1;
    stray_above      <= 18'sd4 <<< spread_log2;
    stray_below      <= -stray_above;
    most_up          <= (BITS - 3)'(((stray_above >>> 3) + $signed(18'(phase[23:19]))) >>> 5);
    most_down        <= (BITS - 3)'(((stray_below >>> 3) + $signed(18'(phase[23:19]))) >>> 5);
    if (ce) begin
      above1    <= GUARD_GAIN != 0 && on && 18'(centred) > stray_above;
      below1    <= GUARD_GAIN != 0 && on && 18'(centred) < stray_below;
      dithered1 <= on ? {centred[BITS], centred} + (BITS + 2)'(phase[23:19]) : '0;
      mean1     <= BITS'({1'b0, raw} - centred);
      {leaking1, slope_leaking1} <= on ? {offset, slope} : '0;

      moved2 <= above1 ? most_up : below1 ? most_down : (BITS - 3)'(dithered1 >>> 5);
      mean2  <= mean1;

      mean3  <= mean2 + {{3{moved2[BITS-4]}}, moved2};
      slope3 <= slope2;

      kept_offset4 <= offset3 - leak3;
      kept_slope4  <= turning ? slope3 - slope_leak3 : slope3;

      // The slope turns about the mean, so the offset makes up for the mean's move.
      amends5      <= product4 + PRODUCT_BITS'(phase[23-:AMENDS_SHIFT]);
      kept_offset5 <= kept_offset4;
      based6       <= SUM_BITS'(kept_offset5) + SUM_BITS'(32'(amends5) >>> AMENDS_SHIFT);
      based7       <= levelling ? based6 + SUM_BITS'(levelled6) : based6;

      pull8  <= pulled ? PULL_BITS'(pull) << (STATE_FRAC - 3) : '0;
      lever8 <= pulled && turning && GAIN != 0 ? {lever, 8'd0} : '0;

      offset11 <= based10 + SUM_BITS'(step10);
      slope11  <= 29'(kept_slope10) + turn10;

      if (offset_fits) new_offset <= offset11[OFFSET_BITS-1:0];
      else new_offset <= {offset11[SUM_BITS-1], {(OFFSET_BITS - 1) {!offset11[SUM_BITS-1]}}};
      if (slope11 < 29'(LOWEST_SLOPE)) new_slope <= LOWEST_SLOPE;
      else new_slope <= !slope11[28] && slope11[27:16] != '0 ? 17'h0FFFF : slope11[16:0];
    end
  end
endmodule
