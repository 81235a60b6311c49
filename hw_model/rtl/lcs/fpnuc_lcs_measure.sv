// The solver's first pass: from a pixel's sums to its mean and deviation.
module fpnuc_lcs_measure #(
    parameter int BITS         = 14,
    parameter int STATE_FRAC   = 6,
    parameter int BLOCK        = 256,
    parameter int COUNT_BITS   = 9,
    parameter int SUM_BITS     = 22,
    parameter int SQUARES_BITS = 36
) (
    input  logic                       clk,
    input  logic                       rst,
    input  logic                       in_valid,
    output logic                       take,
    input  logic [     COUNT_BITS-1:0] count,
    input  logic [       SUM_BITS-1:0] sum,
    input  logic [   SQUARES_BITS-1:0] squares,
    input  logic                       room,
    output logic                       give,
    output logic                       thin,      // too few samples to change the table
    output logic [BITS+STATE_FRAC-1:0] mean,
    output logic [BITS+STATE_FRAC-1:0] deviation
);
  localparam int STATE_BITS = BITS + STATE_FRAC;
  localparam int PART_BITS = STATE_FRAC + 1;  // the top one is 0; it keeps the width above nothing
  localparam int FEWEST = BLOCK < 8 ? BLOCK : 8;

  logic load;
  logic [5:0] busy;

  fpnuc_lcs_beat #(.STAGES(4)) pace (.busy(busy != 0), .beat(load), .*);

  // 1: sum = whole * count + left_over
  logic [COUNT_BITS-1:0] count_1, left_over;
  logic [SUM_BITS-1:0] sum_1;
  logic [SQUARES_BITS-1:0] squares_1;
  logic [BITS-1:0] whole;
  logic [SUM_BITS:0] factor;

  fpnuc_lcs_quotient #(.BITS(BITS), .DIVISOR_BITS(COUNT_BITS)) mean_whole (
      .dividend((BITS + COUNT_BITS)'(sum)), .divisor(count), .busy(busy[0]),
      .quotient(whole), .remainder(left_over), .*
  );
  always_ff @(posedge clk) begin
    if (load) {count_1, sum_1, squares_1} <= {count, sum, squares};
    factor <= {1'b0, sum_1} + (SUM_BITS + 1)'(left_over);  // 2 * sum - count * whole
  end

  // 2: the mean's fraction, and the squares about its whole part
  logic [COUNT_BITS-1:0] count_2, unused_part_rest;
  logic [SQUARES_BITS-1:0] squares_2, about;
  logic [BITS-1:0] whole_2;
  logic [PART_BITS-1:0] part;
  logic [BITS+SUM_BITS:0] explained;

  fpnuc_lcs_quotient #(.BITS(PART_BITS), .DIVISOR_BITS(COUNT_BITS)) mean_part (
      .dividend((PART_BITS + COUNT_BITS)'(left_over) << STATE_FRAC), .divisor(count_1),
      .busy(busy[1]), .quotient(part), .remainder(unused_part_rest), .*
  );
  fpnuc_lcs_product #(.A_BITS(BITS), .B_BITS(SUM_BITS + 1)) times_whole (
      .a(whole), .b(factor), .busy(busy[2]), .product(explained), .*
  );
  always_ff @(posedge clk) begin
    if (load) {count_2, squares_2, whole_2} <= {count_1, squares_1, whole};
    about <= squares_2 - SQUARES_BITS'(explained);
  end

  // 3: the variance
  logic [COUNT_BITS-1:0] unused_moment_rest;
  logic [2*STATE_BITS-1:0] moment, variance;
  logic [2*PART_BITS-1:0] part_squared;
  logic [STATE_BITS-1:0] mean_3;
  logic thin_3;

  fpnuc_lcs_quotient #(.BITS(2 * STATE_BITS), .DIVISOR_BITS(COUNT_BITS), .PER_CLOCK(2)) divide (
      .dividend((2 * STATE_BITS + COUNT_BITS)'(about) << 2 * STATE_FRAC), .divisor(count_2),
      .busy(busy[3]), .quotient(moment), .remainder(unused_moment_rest), .*
  );
  fpnuc_lcs_product #(.A_BITS(PART_BITS), .B_BITS(PART_BITS)) square_part (
      .a(part), .b(part), .busy(busy[4]), .product(part_squared), .*
  );
  always_ff @(posedge clk) begin
    if (load) begin
      mean_3 <= STATE_BITS'(whole_2) << STATE_FRAC | STATE_BITS'(part);
      thin_3 <= count_2 < COUNT_BITS'(FEWEST);
    end
    variance <= moment - (2 * STATE_BITS)'(part_squared);
  end

  // 4: its root
  fpnuc_lcs_root #(.BITS(STATE_BITS)) square_root (
      .square(variance), .busy(busy[5]), .root(deviation), .*
  );
  always_ff @(posedge clk) if (load) {thin, mean} <= {thin_3, mean_3};

  wire unused = &explained;
endmodule
