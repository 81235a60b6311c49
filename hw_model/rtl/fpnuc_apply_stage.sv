// out = fit(round(raw * gain + offset)) and the bad-pixel rule, on a stream of whole frames.
// The whole stage moves on out_ready, which should be a register.
module fpnuc_apply_stage #(
    parameter int WIDTH         = 640,
    parameter int HEIGHT        = 512,
    parameter int BITS          = 14,
    parameter int OUTPUT_RULE   = 2,
    parameter int WRAP          = 0,
    parameter int GAIN_BITS     = 16,
    parameter int GAIN_FRAC     = 14,
    parameter int OFFSET_BITS   = 24,
    parameter int OFFSET_FRAC   = 7,
    parameter int ROUND_PRODUCT = 0,
    parameter int PRODUCT_RULE  = 0,
    parameter int BAD_PIXELS    = 2   // 0 keep, 1 zero, 2 replace
) (
    input  logic                           clk,
    input  logic                           rst,
    input  logic [               BITS-1:0] in_data,
    input  logic                           in_valid,
    output logic                           in_ready,
    input  logic [GAIN_BITS+OFFSET_BITS:0] s_table_tdata,   // {bad, offset, gain}
    input  logic                           s_table_tvalid,
    output logic                           s_table_tready,
    output logic [               BITS-1:0] out_data,
    output logic [               BITS-1:0] out_corrected,   // before the bad-pixel rule
    output logic                           out_valid,
    input  logic                           out_ready
);
  localparam int DROPPED = ROUND_PRODUCT != 0 && GAIN_FRAC > OFFSET_FRAC
                         ? GAIN_FRAC - OFFSET_FRAC : 0;
  localparam int PRODUCT_BITS = BITS + GAIN_BITS + 2;
  localparam int SCALED_BITS = PRODUCT_BITS - DROPPED;
  localparam int SCALED_FRAC = GAIN_FRAC - DROPPED;
  localparam int SCALED_WHOLE = SCALED_BITS - SCALED_FRAC;
  localparam int OFFSET_WHOLE = OFFSET_BITS - OFFSET_FRAC;
  localparam int SUM_FRAC = SCALED_FRAC > OFFSET_FRAC ? SCALED_FRAC : OFFSET_FRAC;
  localparam int SUM_WHOLE = (SCALED_WHOLE > OFFSET_WHOLE ? SCALED_WHOLE : OFFSET_WHOLE) + 1;
  localparam int SUM_BITS = SUM_WHOLE + SUM_FRAC;

  wire ce = out_ready;
  logic taken, resume;

  fpnuc_intake #(.PIXELS(WIDTH * HEIGHT)) intake (
      .clk, .rst, .ce, .resume, .pixel_valid(in_valid), .pixel_ready(in_ready),
      .word_valid(s_table_tvalid), .word_ready(s_table_tready), .valid(taken)
  );

  logic [PRODUCT_BITS-1:0] product;
  logic [OFFSET_BITS:0] bad_and_offset;
  logic product_valid;

  fpnuc_multiply #(.A_BITS(BITS + 1), .B_BITS(GAIN_BITS + 1), .SIDE_BITS(OFFSET_BITS + 1)) scale (
      .clk, .rst, .ce, .in_valid(taken),
      .a({1'b0, in_data}), .b({1'b0, s_table_tdata[GAIN_BITS-1:0]}),
      .in_side(s_table_tdata[GAIN_BITS+:OFFSET_BITS+1]),
      .out_valid(product_valid), .product, .out_side(bad_and_offset)
  );

  logic signed [SCALED_BITS-1:0] scaled_d, scaled;
  logic signed [OFFSET_BITS-1:0] offset;
  logic scaled_valid, scaled_bad;

  fpnuc_round #(
      .IN_BITS(PRODUCT_BITS), .SHIFT(DROPPED), .OUT_BITS(SCALED_BITS), .RULE(PRODUCT_RULE)
  ) round_product (
      .value(product), .rounded(scaled_d)
  );
  fpnuc_delay #(.BITS(1 + OFFSET_BITS + SCALED_BITS)) scaled_stage (
      .clk, .rst, .ce, .in_valid(product_valid), .in_data({bad_and_offset, scaled_d}),
      .out_valid(scaled_valid), .out_data({scaled_bad, offset, scaled})
  );

  wire [SUM_BITS-1:0] sum_d = (SUM_BITS'(scaled) << (SUM_FRAC - SCALED_FRAC))
                            + (SUM_BITS'(offset) << (SUM_FRAC - OFFSET_FRAC));
  logic [SUM_BITS-1:0] sum;
  logic [BITS-1:0] corrected;
  logic sum_valid, sum_bad, corrected_valid, bad;

  fpnuc_delay #(.BITS(1 + SUM_BITS)) sum_stage (
      .clk, .rst, .ce, .in_valid(scaled_valid), .in_data({scaled_bad, sum_d}),
      .out_valid(sum_valid), .out_data({sum_bad, sum})
  );
  fpnuc_to_pixel #(
      .IN_BITS(SUM_BITS), .SHIFT(SUM_FRAC), .BITS(BITS), .RULE(OUTPUT_RULE), .WRAP(WRAP)
  ) to_pixel (
      .clk, .rst, .ce, .in_valid(sum_valid), .value(sum), .in_side(sum_bad),
      .out_valid(corrected_valid), .pixel(corrected), .out_side(bad)
  );

  if (BAD_PIXELS == 2) begin : g_replace
    logic last;

    fpnuc_replace #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .RULE(OUTPUT_RULE)) replace (
        .clk, .rst, .ce, .in_valid(corrected_valid), .in_pixel(corrected), .in_bad(bad),
        .out_valid, .out_pixel(out_data), .out_original(out_corrected)
    );
    fpnuc_last_pixel #(.PIXELS(WIDTH * HEIGHT)) leaving (.clk, .rst, .step(ce && out_valid), .last);
    always_ff @(posedge clk) resume <= !rst && ce && out_valid && last;
  end else begin : g_direct
    assign out_valid = corrected_valid;
    assign out_data = BAD_PIXELS == 1 && bad ? '0 : corrected;
    assign out_corrected = corrected;
    assign resume = 1'b1;
    wire unused = bad;
  end
endmodule
