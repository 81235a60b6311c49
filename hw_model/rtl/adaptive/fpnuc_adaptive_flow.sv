// For a raw sensor: the scene's velocity, and the part of a pixel's change that it leaves
// unexplained. `miss` takes eight clocks, and two multipliers up to 14 bits.
module fpnuc_adaptive_flow #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 14
) (
    input logic clk,
    input logic rst,
    input logic ce,

    input logic            first,
    input logic            updating,
    input logic            ended,
    input logic [    15:0] spread,
    input logic [BITS-1:0] brightness,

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

  wire unused = &{own, on_left, on_top};
  logic signed [5:0] across, down;
  assign backward = {down[5], across[5]};

  // A name ends in the number of the clock after which it holds its pixel.
  logic signed [22:0] low, high;
  logic [4*(BITS+5)-1:0] values1;  // {own as it was, own, upper, left}
  wire [BITS+4:0] fine = {2'b00, own[BITS+:BITS+3]};
  wire [BITS:0] change = own[3*BITS+4+:BITS+1];

  always_ff @(posedge clk) begin
    low  <= 23'({brightness, 3'd0}) - 23'({spread, 5'd0});
    high <= 23'({brightness, 3'd0}) + 23'({spread, 5'd0});
    if (ce) begin
      values1 <= {
        fine - {change[BITS], change, 3'd0}, fine,
        2'b00, on_top[BITS+:BITS+3], 2'b00, on_left[BITS+:BITS+3]
      };
    end
  end

  // A tamed value may wrap, since their differences fit.
  for (genvar i = 0; i < 4; i++) begin : g_tame
    wire signed [22:0] value1 = 23'($signed(values1[i*(BITS+5)+:BITS+5]));
    logic [BITS+3:0] value2, value3;
    logic over2, under2;

    always_ff @(posedge clk) begin
      if (ce) begin
        {over2, under2, value2} <= {value1 > high, value1 < low, value1[BITS+3:0]};
        value3 <= over2 ? high[BITS+3:0] : under2 ? low[BITS+3:0] : value2;
      end
    end
  end

  for (genvar axis = 0; axis < 2; axis++) begin : g_axis
    logic [BITS+9:0] product, slid6;
    logic unused_valid, unused_side;
    wire [BITS+3:0] rise3 = g_tame[2].value3 - (axis == 0 ? g_tame[0].value3 : g_tame[1].value3);

    fpnuc_multiply #(.A_BITS(BITS + 4), .B_BITS(6)) multiply (
        .clk, .rst, .ce, .in_valid(1'b0), .a(rise3), .b(axis == 0 ? across : down), .in_side(1'b0),
        .out_valid(unused_valid), .product, .out_side(unused_side)
    );
    fpnuc_shift #(.BITS(BITS + 10), .STEPS(BITS + 4 > 18 ? 0 : 1)) product_wait (
        .clk, .step(ce), .in_data(product), .out_data(slid6)
    );
  end

  logic signed [BITS:0] centred8;
  logic [BITS+3:0] change7;
  logic [BITS+9:0] slid7;
  logic signed [COLUMN_BITS-1:0] column_sum;
  logic signed [ROW_BITS-1:0] row_sum;
  logic railed7;

  function automatic logic at_rail(input logic [BITS-1:0] raw);
    at_rail = raw == '0 || raw == '1;
  endfunction
  wire railed = at_rail(own[BITS-1:0]) || at_rail(on_left[BITS-1:0]) || at_rail(on_top[BITS-1:0]);

  fpnuc_shift #(.BITS(BITS + 4), .STEPS(4)) change_wait (
      .clk, .step(ce), .in_data(g_tame[2].value3 - g_tame[3].value3), .out_data(change7)
  );
  fpnuc_shift #(.BITS(BITS + 1), .STEPS(8)) centred_wait (
      .clk, .step(ce), .in_data(own[2*BITS+3+:BITS+1]), .out_data(centred8)
  );
  fpnuc_shift #(.BITS(1), .STEPS(7)) rail_wait (
      .clk, .step(ce), .in_data(railed), .out_data(railed7)
  );
  fpnuc_adaptive_sums #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS + 1)) centred_sums (
      .for_column(centred8), .for_row(centred8), .*
  );

  always_ff @(posedge clk) begin
    if (ce) begin
      slid7 <= g_axis[0].slid6 + g_axis[1].slid6;
      miss  <= railed7 ? '0 : {{4{change7[BITS+3]}}, change7, 2'd0} - slid7;
    end
  end

  fpnuc_adaptive_match #(.LINES(WIDTH), .SUM_BITS(COLUMN_BITS)) of_columns (
      .done(column_done), .sum(column_sum), .velocity(across), .*
  );
  fpnuc_adaptive_match #(.LINES(HEIGHT), .SUM_BITS(ROW_BITS)) of_rows (
      .done(row_done), .sum(row_sum), .velocity(down), .*
  );
endmodule
