// For a raw sensor: the scene's velocity, and the part of a pixel's change that it leaves
// unexplained. `miss` takes six clocks, and two multipliers up to 14 bits.
module fpnuc_adaptive_flow #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 14
) (
    input logic clk,
    input logic rst,
    input logic ce,

    input logic first,
    input logic updating,
    input logic ended,

    input  logic        [4*BITS+6:0] own,  // a pixel's view
    input  logic        [4*BITS+6:0] on_left,
    input  logic        [4*BITS+6:0] on_top,
    output logic signed [  BITS+9:0] miss,
    output logic        [       1:0] backward,  // the velocity is negative: {down, across}

    input logic summed,  // with `miss`, as are the next two
    input logic left,
    input logic top,
    input logic column_done,  // a clock later
    input logic row_done
);
  localparam int COLUMN_BITS = BITS + 1 + $clog2(HEIGHT);
  localparam int ROW_BITS = BITS + 1 + $clog2(WIDTH);

  wire [BITS+2:0] fine = own[BITS+:BITS+3];
  wire unused = &{own, on_left, on_top};
  logic signed [5:0] across, down;
  assign backward = {down[5], across[5]};

  for (genvar axis = 0; axis < 2; axis++) begin : g_axis
    logic [BITS+3:0] rise1;
    logic [BITS+9:0] product, slid4;
    logic unused_valid, unused_side;
    wire [BITS+2:0] other = axis == 0 ? on_left[BITS+:BITS+3] : on_top[BITS+:BITS+3];

    always_ff @(posedge clk) if (ce) rise1 <= {1'b0, fine} - {1'b0, other};
    fpnuc_multiply #(.A_BITS(BITS + 4), .B_BITS(6)) multiply (
        .clk, .rst, .ce, .in_valid(1'b0), .a(rise1), .b(axis == 0 ? across : down), .in_side(1'b0),
        .out_valid(unused_valid), .product, .out_side(unused_side)
    );
    fpnuc_shift #(.BITS(BITS + 10), .STEPS(BITS + 4 > 18 ? 0 : 1)) product_wait (
        .clk, .step(ce), .in_data(product), .out_data(slid4)
    );
  end

  // A name ends in the number of the clock after which it holds its pixel.
  logic signed [BITS:0] change5, centred6;
  logic [BITS+9:0] slid5;
  logic signed [COLUMN_BITS-1:0] column_so_far, column_sum;
  logic signed [ROW_BITS-1:0] row_sum;
  wire [COLUMN_BITS-1:0] above = top ? '0 : column_so_far;
  wire [ROW_BITS-1:0] to_the_left = left ? '0 : row_sum;

  fpnuc_shift #(.BITS(BITS + 1), .STEPS(5)) change_wait (
      .clk, .step(ce), .in_data(own[3*BITS+4+:BITS+1]), .out_data(change5)
  );
  fpnuc_shift #(.BITS(BITS + 1), .STEPS(6)) centred_wait (
      .clk, .step(ce), .in_data(own[2*BITS+3+:BITS+1]), .out_data(centred6)
  );
  fpnuc_line #(.BITS(COLUMN_BITS), .STEPS(WIDTH - 1)) column_sums (
      .clk, .rst, .step(summed), .in_data(column_sum), .out_data(column_so_far)
  );

  always_ff @(posedge clk) begin
    if (ce) begin
      slid5 <= g_axis[0].slid4 + g_axis[1].slid4;
      miss  <= {{4{change5[BITS]}}, change5, 5'd0} - slid5;
    end
    if (summed) begin
      column_sum <= above + COLUMN_BITS'(centred6);
      row_sum    <= to_the_left + ROW_BITS'(centred6);
    end
  end

  fpnuc_adaptive_match #(.LINES(WIDTH), .SUM_BITS(COLUMN_BITS)) of_columns (
      .done(column_done), .sum(column_sum), .velocity(across), .*
  );
  fpnuc_adaptive_match #(.LINES(HEIGHT), .SUM_BITS(ROW_BITS)) of_rows (
      .done(row_done), .sum(row_sum), .velocity(down), .*
  );
endmodule
