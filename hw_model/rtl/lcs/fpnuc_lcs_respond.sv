// The solver's second pass: a pixel's response, and the image whose shape is the bias.
module fpnuc_lcs_respond #(
    parameter int STATE_BITS  = 20,
    parameter int SHAPED_BITS = 24,
    parameter int GAIN_BITS   = 16,
    parameter int GAIN_FRAC   = 14,
    parameter int GAIN_LOW    = 4096,
    parameter int GAIN_HIGH   = 65535,
    parameter int GAIN_RULE   = 2,
    parameter int STATE_RULE  = 2
) (
    input  logic                   clk,
    input  logic                   rst,
    input  logic                   wants_gain,  // these three are steady through a pass
    input  logic [ STATE_BITS-1:0] level,
    input  logic [ STATE_BITS-1:0] spread,
    input  logic                   in_valid,
    output logic                   take,
    input  logic                   in_thin,
    input  logic [ STATE_BITS-1:0] in_mean,
    input  logic [ STATE_BITS-1:0] deviation,
    input  logic [ STATE_BITS-1:0] smooth,      // the scene's share of the deviation
    input  logic                   room,
    output logic                   give,
    output logic                   thin,
    output logic [ STATE_BITS-1:0] mean,
    output logic [  GAIN_BITS-1:0] response,
    output logic [SHAPED_BITS-1:0] image
);
  localparam int PRODUCT_BITS = GAIN_BITS + STATE_BITS;

  logic load;
  logic [1:0] busy;  // the division outlasts the product and the two registers behind it

  fpnuc_lcs_beat #(.STAGES(3)) pace (.busy(busy != 0), .beat(load), .*);

  // 1: own = max(spread + shape(deviation), 0)
  logic [STATE_BITS:0] mean_1, own;
  logic [STATE_BITS+1:0] shaped, raised;

  always_ff @(posedge clk) begin
    if (load) begin
      mean_1 <= {in_thin, in_mean};
      shaped <= {2'b00, deviation} - {2'b00, smooth};
    end
    raised <= shaped + {2'b00, spread};
    own    <= raised[STATE_BITS+1] ? '0 : raised[STATE_BITS:0];
  end

  // 2: the response
  logic [STATE_BITS:0] mean_2;
  logic [GAIN_BITS-1:0] ratio, response_2;
  logic has_gain;

  fpnuc_lcs_ratio #(
      .MAGNITUDE_BITS(STATE_BITS + 1 + GAIN_FRAC), .DIVISOR_BITS(STATE_BITS),
      .WHOLE_BITS(GAIN_BITS), .BITS(GAIN_BITS), .RULE(GAIN_RULE),
      .LOW(64'(GAIN_LOW)), .HIGH(64'(GAIN_HIGH))
  ) divide (
      .negative(1'b0), .magnitude((STATE_BITS + 1 + GAIN_FRAC)'(own) << GAIN_FRAC),
      .divisor(spread), .busy(busy[0]), .*
  );
  always_ff @(posedge clk) begin
    if (load) mean_2 <= mean_1;
    has_gain   <= wants_gain && spread != 0;
    response_2 <= has_gain ? ratio : GAIN_BITS'(1 << GAIN_FRAC);
  end

  // 3: image = mean - round(response * level)
  logic [PRODUCT_BITS-1:0] product;
  logic [SHAPED_BITS-1:0] expected_d, expected;

  fpnuc_lcs_product #(.A_BITS(GAIN_BITS), .B_BITS(STATE_BITS)) times_level (
      .a(response_2), .b(level), .busy(busy[1]), .*
  );
  fpnuc_round #(
      .IN_BITS(PRODUCT_BITS + 1), .SHIFT(GAIN_FRAC), .OUT_BITS(SHAPED_BITS), .RULE(STATE_RULE)
  ) round (
      .value({1'b0, product}), .rounded(expected_d)
  );
  always_ff @(posedge clk) begin
    if (load) {thin, mean, response} <= {mean_2, response_2};
    expected <= expected_d;
    image    <= SHAPED_BITS'(mean) - expected;
  end
endmodule
