// What stands for the pyramid in gcs: each smooth word is the image's rounded average.
// As there, no word of the next image comes before the smooth word of the same pixel has gone.
module fpnuc_gcs_average #(
    parameter int PIXELS = 640 * 512,
    parameter int BITS   = 24,
    parameter int RULE   = 2
) (
    input  logic                   clk,
    input  logic                   rst,
    input  logic signed [BITS-1:0] image,
    input  logic                   image_valid,
    output logic        [BITS-1:0] smooth,
    output logic                   smooth_valid,
    input  logic                   smooth_ready
);
  localparam int COUNT_BITS = $clog2(PIXELS + 1);
  localparam int SUM_BITS = BITS + $clog2(PIXELS);
  localparam logic signed [63:0] LARGEST = (64'sd1 << BITS - 1) - 1;

  logic [SUM_BITS-1:0] sum, size;
  logic last_in, last_out, summed, load, busy, was_busy;
  wire given = smooth_valid && smooth_ready;

  fpnuc_last_pixel #(.PIXELS(PIXELS)) coming (.clk, .rst, .step(image_valid), .last(last_in));
  fpnuc_last_pixel #(.PIXELS(PIXELS)) going (.clk, .rst, .step(given), .last(last_out));
  fpnuc_lcs_ratio #(
      .MAGNITUDE_BITS(SUM_BITS), .DIVISOR_BITS(COUNT_BITS), .WHOLE_BITS(BITS - 1), .BITS(BITS),
      .RULE(RULE), .LOW(-LARGEST), .HIGH(LARGEST)
  ) divide (
      .negative(sum[SUM_BITS-1]), .magnitude(size), .divisor(COUNT_BITS'(PIXELS)),
      .ratio(smooth), .*
  );

  always_ff @(posedge clk) begin
    if (rst || load) sum <= '0;
    else if (image_valid) sum <= sum + SUM_BITS'(image);
    if (summed) size <= sum[SUM_BITS-1] ? -sum : sum;
    summed       <= !rst && image_valid && last_in;
    load         <= !rst && summed;
    was_busy     <= !rst && busy;
    smooth_valid <= !rst && ((was_busy && !busy) || (smooth_valid && !(given && last_out)));
  end
endmodule
