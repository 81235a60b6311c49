// Sums over each column and each row. A column's is whole a clock after its pixel in the last row,
// and a row's a clock after its last pixel.
module fpnuc_adaptive_sums #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 18
) (
    input logic clk,
    input logic rst,

    input logic                   summed,  // a pixel's terms are here
    input logic                   left,
    input logic                   top,
    input logic signed [BITS-1:0] for_column,
    input logic signed [BITS-1:0] for_row,

    output logic signed [BITS+$clog2(HEIGHT)-1:0] column_sum,
    output logic signed [ BITS+$clog2(WIDTH)-1:0] row_sum
);
  localparam int COLUMN_BITS = BITS + $clog2(HEIGHT);
  localparam int ROW_BITS = BITS + $clog2(WIDTH);

  logic [COLUMN_BITS-1:0] column_so_far;
  wire  [COLUMN_BITS-1:0] above = top ? '0 : column_so_far;
  wire  [   ROW_BITS-1:0] to_the_left = left ? '0 : row_sum;

  fpnuc_line #(.BITS(COLUMN_BITS), .STEPS(WIDTH - 1)) columns (
      .clk, .rst, .step(summed), .in_data(column_sum), .out_data(column_so_far)
  );

  always_ff @(posedge clk) begin
    if (summed) begin
      column_sum <= above + COLUMN_BITS'(for_column);
      row_sum    <= to_the_left + ROW_BITS'(for_row);
    end
  end
endmodule
