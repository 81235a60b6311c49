// The noise of the rows, or of the columns, from the steps between them. A line's sums enter with
// in_valid. Its noise leaves BITS + 40 steps after those of the 15th line after it have entered.
module fpnuc_destripe_axis #(
    parameter int LINES      = 640,
    parameter int LENGTH     = 512,
    parameter int BITS       = 14,
    parameter int OF_COLUMNS = 1     // the lines take turns, and their sums wait in a line buffer
) (
    input logic clk,
    input logic rst,
    input logic ce,
    input logic clear,  // before each frame
    input logic commit, // after each frame

    input  logic signed [BITS:0] step,
    input  logic                 counts,  // the step is inside the frame; if not, it is 0
    input  logic                 opens,   // it is its line's first
    input  logic                 in_valid,
    output logic                 out_valid,
    output logic signed [  21:0] noise
);
  localparam int SUM_BITS = BITS + 1 + $clog2(LENGTH);
  localparam int CALM_BITS = $clog2(LENGTH + 2);
  localparam int HEIGHT_BITS = BITS + 11;
  localparam int STEEP_BITS = $clog2(LINES * LENGTH + 1);
  localparam int STRONG_BITS = $clog2(LINES + 1);

  logic [5:0] step_level, band_level;
  logic [15:0] typical, band_median, strength;
  logic [18:0] calm_limit;
  logic [STEEP_BITS-1:0] steep;
  logic [STRONG_BITS-1:0] strong_so_far, strong_lines;
  logic active, faint, moved, tallied;
  wire [6:0] to_be_active = 7'(step_level) + (active ? 7'd6 : 7'd8);

  fpnuc_adaptive_median #(.COUNT_BITS(STEEP_BITS), .START(12), .LOWEST(0)) of_steps (
      .clk, .rst, .commit, .above(steep), .total(STEEP_BITS'(LINES * LENGTH)),
      .level(step_level), .value(typical)
  );
  fpnuc_adaptive_median #(.COUNT_BITS(STRONG_BITS), .START(16), .LOWEST(0)) of_bands (
      .clk, .rst, .commit, .above(strong_lines), .total(STRONG_BITS'(LINES)),
      .level(band_level), .value(band_median)
  );

  // A name ends in the number of the step after which it holds its pixel.
  logic signed [BITS:0] step1, step2;
  logic [BITS-1:0] size1;
  logic signed [SUM_BITS-1:0] sum3, sum_so_far;
  logic [SUM_BITS-2:0] size4;
  logic [CALM_BITS-1:0] divisor3, divisor4, divisor_so_far;  // the calm steps, and one more
  logic counts1, opens1, opens2, calm2, steep2, negative4;
  logic [4:1] valid;
  wire [SUM_BITS-1:0] widened2 = SUM_BITS'(step2);

  if (OF_COLUMNS != 0) begin : g_in_turn
    fpnuc_line #(.BITS(CALM_BITS + SUM_BITS), .STEPS(LINES - 1)) waiting (
        .clk, .rst, .step(ce), .in_data({divisor3, sum3}), .out_data({divisor_so_far, sum_so_far})
    );
  end else begin : g_at_once
    assign {divisor_so_far, sum_so_far} = {divisor3, sum3};
  end

  always_ff @(posedge clk) begin
    moved      <= commit && !rst;
    faint      <= 7'(band_level) < 7'(step_level) + 7'd10;
    calm_limit <= 19'({typical, 2'b00}) + (faint ? 19'(typical) : 19'({typical, 1'b0}));
    strength   <= !active ? '0 : faint ? band_median >> 1 : band_median;
    if (rst) active <= 1'b0;
    else if (moved) active <= 7'(band_level) >= to_be_active;
    if (ce) begin
      {step1, counts1, opens1} <= {step, counts, opens};
      size1 <= BITS'(step[BITS] ? -step : step);

      {step2, opens2} <= {step1, opens1};
      calm2  <= counts1 && 19'(size1) <= calm_limit;
      steep2 <= counts1 && 16'(size1) > typical;

      sum3     <= (opens2 ? '0 : sum_so_far) + (calm2 ? widened2 : '0);
      divisor3 <= (opens2 ? CALM_BITS'(1) : divisor_so_far) + CALM_BITS'(calm2);

      {divisor4, negative4} <= {divisor3, sum3[SUM_BITS-1]};
      size4 <= (SUM_BITS - 1)'(sum3[SUM_BITS-1] ? -sum3 : sum3);
    end
    if (clear) {valid, counts1, steep2, steep} <= '0;
    else if (ce) {valid, steep} <= {valid[3:1], in_valid, steep + STEEP_BITS'(steep2)};
  end

  logic [BITS+3:0] mean;
  logic [HEIGHT_BITS-1:0] height;
  logic mean_valid, mean_negative, height_valid;
  wire [2:0] unused;

  fpnuc_divide #(
      .DIVIDEND_BITS(SUM_BITS + 3), .DIVISOR_BITS(CALM_BITS), .QUOTIENT_BITS(BITS + 4)
  ) divide (
      .clk, .rst(clear), .ce, .in_valid(valid[4]), .dividend({size4, 4'd0}), .divisor(divisor4),
      .in_side(negative4), .out_valid(mean_valid), .exact({mean, unused[1:0]}),
      .overflow(unused[2]), .out_side(mean_negative)
  );

  always_ff @(posedge clk) begin
    if (clear) {height_valid, height} <= '0;
    else if (ce) begin
      height_valid <= mean_valid;
      if (mean_valid)
        height <= height + (HEIGHT_BITS'(mean) ^ {HEIGHT_BITS{mean_negative}})
                + HEIGHT_BITS'(mean_negative);
    end
  end

  for (genvar scale = 0; scale < 4; scale++) begin : g_band
    localparam int KNEE = scale < 3 ? 16 >> scale : 1;
    logic [HEIGHT_BITS-1:0] height_in, height_out;
    logic [21:0] noise_in, noise_out;
    logic valid_in, valid_out, over, last;
    wire unused_here = &{height_out, over, last};

    if (scale == 0) begin : g_first
      assign {valid_in, height_in, noise_in} = {height_valid, height, 22'd0};
    end else begin : g_next
      assign {valid_in, height_in, noise_in} =
          {g_band[scale-1].valid_out, g_band[scale-1].height_out, g_band[scale-1].noise_out};
    end
    fpnuc_destripe_band #(.LINES(LINES), .BITS(HEIGHT_BITS), .REACH(1 << scale), .KNEE(KNEE)) band (
        .median(band_median), .*
    );
  end
  assign {out_valid, noise} = {g_band[3].valid_out, g_band[3].noise_out};

  // The columns come round again, and the last round counts. After the rows there is only junk.
  wire [STRONG_BITS-1:0] strong_now = strong_so_far + STRONG_BITS'(g_band[0].over);

  always_ff @(posedge clk) begin
    if (clear) {strong_so_far, tallied} <= '0;
    else if (ce && g_band[0].valid_out && !tallied) begin
      strong_so_far <= g_band[0].last ? '0 : strong_now;
      if (g_band[0].last) {strong_lines, tallied} <= {strong_now, OF_COLUMNS == 0};
    end
  end
endmodule
