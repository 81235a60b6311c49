// Bad-pixel replacement: the mean of the good neighbours; or else the output to the left, the
// output above, or zero. The next frame must wait until this one is out.
module fpnuc_replace #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 14,
    parameter int RULE   = 2
) (
    input  logic            clk,
    input  logic            rst,
    input  logic            ce,
    input  logic            in_valid,
    input  logic [BITS-1:0] in_pixel,
    input  logic            in_bad,
    output logic            out_valid,
    output logic [BITS-1:0] out_pixel,
    output logic [BITS-1:0] out_original
);
  localparam int WORD = BITS + 1;
  localparam int SUM_BITS = BITS + 3;

  logic [9*WORD-1:0] window;
  logic window_valid, window_left, window_top, unused_side;

  fpnuc_window #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(WORD), .BORDER(0)) neighbours (
      .clk, .rst, .ce, .in_valid, .in_data({!in_bad, in_pixel}), .in_side(1'b0),
      .out_valid(window_valid), .out_window(window), .out_side(unused_side),
      .out_left(window_left), .out_top(window_top)
  );

  // One tree adds the good neighbours and counts them, in three clocks. Node n sums 2n and 2n + 1.
  for (genvar n = 15; n > 0; n--) begin : g_node
    logic [SUM_BITS-1:0] sum;
    logic [3:0] count;
    if (n >= 8) begin : g_leaf
      localparam int PLACE = n < 12 ? n - 8 : n - 7;
      wire good = window[PLACE*WORD+BITS];
      assign sum   = good ? SUM_BITS'(window[PLACE*WORD+:BITS]) : '0;
      assign count = {3'b000, good};
    end else begin : g_add
      always_ff @(posedge clk) begin
        if (ce) begin
          sum   <= g_node[2*n].sum + g_node[2*n+1].sum;
          count <= g_node[2*n].count + g_node[2*n+1].count;
        end
      end
    end
  end

  logic [BITS-1:0] centre;
  logic summed_valid, summed_left, summed_top, good;

  fpnuc_delay #(.BITS(WORD + 2), .CLOCKS(3)) beside_tree (
      .clk, .rst, .ce,
      .in_valid(window_valid), .in_data({window_left, window_top, window[4*WORD+:WORD]}),
      .out_valid(summed_valid), .out_data({summed_left, summed_top, good, centre})
  );

  // A good pixel goes through as itself over 1. No good neighbour is a division by 0.
  logic [BITS+1:0] exact;
  logic [BITS-1:0] original, mean, first_in_row;
  logic divided_valid, alone, left, top;

  fpnuc_divide #(
      .DIVIDEND_BITS(SUM_BITS), .DIVISOR_BITS(4), .QUOTIENT_BITS(BITS), .SIDE_BITS(BITS + 2)
  ) divide (
      .clk, .rst, .ce, .in_valid(summed_valid),
      .dividend(good ? SUM_BITS'(centre) : g_node[1].sum), .divisor(good ? 4'd1 : g_node[1].count),
      .in_side({summed_left, summed_top, centre}),
      .out_valid(divided_valid), .exact, .overflow(alone), .out_side({left, top, original})
  );
  fpnuc_round #(.IN_BITS(BITS + 3), .SHIFT(2), .OUT_BITS(BITS), .RULE(RULE)) round (
      .value({1'b0, exact}), .rounded(mean)
  );

  wire [BITS-1:0] stand_in = !left ? out_pixel : !top ? first_in_row : '0;
  wire [BITS-1:0] result = alone ? stand_in : mean;

  always_ff @(posedge clk) begin
    if (ce && divided_valid) begin
      out_pixel <= result;
      if (left) first_in_row <= result;
    end
  end

  fpnuc_delay #(.BITS(BITS)) beside_result (
      .clk, .rst, .ce, .in_valid(divided_valid), .in_data(original),
      .out_valid, .out_data(out_original)
  );
endmodule
