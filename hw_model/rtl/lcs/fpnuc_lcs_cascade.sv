// The solver's last pass: a pixel's next gain and offset, and its drift.
module fpnuc_lcs_cascade #(
    parameter int STATE_BITS  = 20,
    parameter int STATE_FRAC  = 6,
    parameter int SHAPED_BITS = 24,
    parameter int GAIN_BITS   = 16,
    parameter int GAIN_FRAC   = 14,
    parameter int OFFSET_BITS = 24,
    parameter int OFFSET_FRAC = 7,
    parameter int GAIN_RULE   = 2,
    parameter int STATE_RULE  = 2
) (
    input  logic                           clk,
    input  logic                           rst,
    input  logic [         STATE_BITS-1:0] spread,     // steady through a pass
    input  logic                           in_valid,
    output logic                           take,
    input  logic                           thin,
    input  logic [         STATE_BITS-1:0] mean,
    input  logic [          GAIN_BITS-1:0] response,
    input  logic [        SHAPED_BITS-1:0] image,
    input  logic [        SHAPED_BITS-1:0] smooth,     // the scene's share of the image
    input  logic [GAIN_BITS+OFFSET_BITS:0] old_words,  // {bad, offset, gain}
    input  logic                           room,
    output logic                           give,
    output logic [GAIN_BITS+OFFSET_BITS:0] new_words,
    output logic [          SHAPED_BITS:0] drift
);
  localparam int TABLE_BITS = GAIN_BITS + OFFSET_BITS + 1;
  localparam int PRODUCT_BITS = GAIN_BITS + STATE_BITS;
  localparam int FINER = STATE_FRAC > OFFSET_FRAC ? STATE_FRAC : OFFSET_FRAC;
  localparam int OFFSET_UP = FINER - OFFSET_FRAC;
  localparam int BIAS_UP = FINER - STATE_FRAC;
  localparam int REST_BITS = 1 + (OFFSET_BITS + OFFSET_UP > SHAPED_BITS + BIAS_UP
                                ? OFFSET_BITS + OFFSET_UP : SHAPED_BITS + BIAS_UP);
  localparam logic [GAIN_BITS-1:0] ONE = GAIN_BITS'(1 << GAIN_FRAC);
  localparam logic signed [63:0] GAIN_MAX = (64'sd1 << GAIN_BITS) - 1;
  localparam logic signed [63:0] OFFSET_MAX = (64'sd1 << OFFSET_BITS - 1) - 1;

  logic load;
  logic [3:0] busy;  // the gain's division takes at least 7 steps, in which the sums below settle

  fpnuc_lcs_beat #(.STAGES(3)) pace (.busy(busy != 0), .beat(load), .*);

  // 1: the operands, as signs and sizes
  logic [TABLE_BITS-1:0] words_1;
  logic [STATE_BITS-1:0] mean_1;
  logic [GAIN_BITS-1:0] response_1, excess;
  logic signed [SHAPED_BITS-1:0] bias_1;
  logic [REST_BITS-1:0] rest, rest_size;
  logic keep_1, weak_1;
  wire signed [OFFSET_BITS-1:0] offset_1 = words_1[GAIN_BITS+:OFFSET_BITS];

  always_ff @(posedge clk) begin
    if (load) begin
      {words_1, mean_1, response_1} <= {old_words, mean, response};
      keep_1 <= thin || old_words[TABLE_BITS-1];
      bias_1 <= image - smooth;
    end
    rest      <= (REST_BITS'(offset_1) << OFFSET_UP) - (REST_BITS'(bias_1) << BIAS_UP);
    rest_size <= rest[REST_BITS-1] ? -rest : rest;
    weak_1    <= response_1 < ONE;
    excess    <= weak_1 ? ONE - response_1 : response_1 - ONE;
  end

  // 2: two divisions and two products
  logic [TABLE_BITS-1:0] words_2;
  logic [GAIN_BITS-1:0] gain;
  logic [OFFSET_BITS-1:0] offset;
  logic [PRODUCT_BITS-1:0] times_mean, times_spread;
  logic [SHAPED_BITS-1:0] bias_2;
  logic keep_2, weak_2;

  fpnuc_lcs_ratio #(
      .MAGNITUDE_BITS(GAIN_BITS + GAIN_FRAC), .DIVISOR_BITS(GAIN_BITS), .WHOLE_BITS(GAIN_BITS),
      .BITS(GAIN_BITS), .RULE(GAIN_RULE), .LOW(0), .HIGH(GAIN_MAX)
  ) next_gain (
      .negative(1'b0), .magnitude((GAIN_BITS + GAIN_FRAC)'(words_1[GAIN_BITS-1:0]) << GAIN_FRAC),
      .divisor(response_1), .busy(busy[0]), .ratio(gain), .*
  );
  fpnuc_lcs_ratio #(
      .MAGNITUDE_BITS(REST_BITS + GAIN_FRAC), .DIVISOR_BITS(GAIN_BITS + OFFSET_UP),
      .WHOLE_BITS(OFFSET_BITS - 1), .BITS(OFFSET_BITS), .RULE(GAIN_RULE),
      .LOW(-OFFSET_MAX - 1), .HIGH(OFFSET_MAX)
  ) next_offset (
      .negative(rest[REST_BITS-1]), .magnitude((REST_BITS + GAIN_FRAC)'(rest_size) << GAIN_FRAC),
      .divisor((GAIN_BITS + OFFSET_UP)'(response_1) << OFFSET_UP),
      .busy(busy[1]), .ratio(offset), .*
  );
  fpnuc_lcs_product #(.A_BITS(GAIN_BITS), .B_BITS(STATE_BITS)) at_mean (
      .a(excess), .b(mean_1), .busy(busy[2]), .product(times_mean), .*
  );
  fpnuc_lcs_product #(.A_BITS(GAIN_BITS), .B_BITS(STATE_BITS)) at_spread (
      .a(excess), .b(spread), .busy(busy[3]), .product(times_spread), .*
  );
  always_ff @(posedge clk) begin
    if (load) {words_2, bias_2, keep_2, weak_2} <= {words_1, bias_1, keep_1, weak_1};
  end

  // 3: the drift
  logic [PRODUCT_BITS:0] tilt_exact;
  logic signed [SHAPED_BITS-1:0] bias_3, tilt_d, tilt;
  logic [SHAPED_BITS-1:0] stretch_d, stretch;
  logic [SHAPED_BITS:0] moved, moved_size;
  logic keep_3;

  fpnuc_round #(
      .IN_BITS(PRODUCT_BITS + 1), .SHIFT(GAIN_FRAC), .OUT_BITS(SHAPED_BITS), .RULE(STATE_RULE)
  ) round_tilt (
      .value(tilt_exact), .rounded(tilt_d)
  );
  fpnuc_round #(
      .IN_BITS(PRODUCT_BITS + 1), .SHIFT(GAIN_FRAC), .OUT_BITS(SHAPED_BITS), .RULE(STATE_RULE)
  ) round_stretch (
      .value({1'b0, times_spread}), .rounded(stretch_d)
  );
  always_ff @(posedge clk) begin
    if (load) begin
      new_words  <= keep_2 ? words_2 : {1'b0, offset, gain};
      tilt_exact <= weak_2 ? -{1'b0, times_mean} : {1'b0, times_mean};
      {stretch, bias_3, keep_3} <= {stretch_d, bias_2, keep_2};
    end
    tilt       <= tilt_d;
    moved      <= (SHAPED_BITS + 1)'(bias_3) + (SHAPED_BITS + 1)'(tilt);
    moved_size <= moved[SHAPED_BITS] ? -moved : moved;
    drift      <= keep_3 ? '0 : moved_size + {1'b0, stretch};
  end
endmodule
