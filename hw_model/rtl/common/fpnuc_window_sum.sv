// The sum over each pixel's 3x3 neighbourhood, with the border pixels repeated outward.
module fpnuc_window_sum #(
    parameter int WIDTH     = 640,
    parameter int HEIGHT    = 512,
    parameter int BITS      = 14,
    parameter int SIDE_BITS = 1
) (
    input  logic                 clk,
    input  logic                 rst,
    input  logic                 ce,
    input  logic                 in_valid,
    input  logic [     BITS-1:0] in_data,
    input  logic [SIDE_BITS-1:0] in_side,
    output logic                 out_valid,
    output logic [     BITS+3:0] out_sum,
    output logic [SIDE_BITS-1:0] out_side
);
  localparam int SUM_BITS = BITS + 4;

  logic [9*BITS-1:0] window;
  logic [SIDE_BITS-1:0] side;
  logic valid, unused_left, unused_top;

  fpnuc_window #(
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .SIDE_BITS(SIDE_BITS), .BORDER(1)
  ) neighbours (
      .clk, .rst, .ce, .in_valid, .in_data, .in_side,
      .out_valid(valid), .out_window(window), .out_side(side),
      .out_left(unused_left), .out_top(unused_top)
  );

  for (genvar row = 0; row < 3; row++) begin : g_row
    logic [BITS-1:0] west, middle, east;
    logic [SUM_BITS-1:0] sum;
    assign {east, middle, west} = window[row*3*BITS+:3*BITS];
    always_ff @(posedge clk) if (ce) sum <= SUM_BITS'(west) + SUM_BITS'(middle) + SUM_BITS'(east);
  end

  always_ff @(posedge clk) if (ce) out_sum <= g_row[0].sum + g_row[1].sum + g_row[2].sum;

  fpnuc_delay #(.BITS(SIDE_BITS), .CLOCKS(2)) beside_sums (
      .clk, .rst, .ce, .in_valid(valid), .in_data(side), .out_valid, .out_data(out_side)
  );
endmodule
