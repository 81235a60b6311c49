// One level up the pyramid, on a buffer of half a line. It takes five clocks a word that it gives.
// The size and `enable` may change in the clock after `done`.
module fpnuc_lcs_expand #(
    parameter int WIDTH       = 640,
    parameter int COLUMN_BITS = 10,
    parameter int ROW_BITS    = 10,
    parameter int BITS        = 24,
    parameter int RULE        = 2
) (
    input  logic                   clk,
    input  logic                   rst,
    input  logic                   enable,
    input  logic [COLUMN_BITS-1:0] last_column,  // of the finer image
    input  logic [   ROW_BITS-1:0] last_row,
    input  logic signed [BITS-1:0] in_data,
    input  logic                   in_valid,
    output logic                   in_ready,
    output logic [       BITS-1:0] out_data,
    output logic                   out_valid,
    input  logic                   out_ready,
    output logic                   done          // the last word leaves in this clock
);
  localparam int ADDRESS_BITS = WIDTH > 2 ? $clog2(WIDTH) - 1 : 1;

  logic planning, fetching, adding, rounding;  // with out_valid, the steps that a word goes through
  logic [COLUMN_BITS-1:0] column;
  logic [ROW_BITS-1:0] row;
  logic [ADDRESS_BITS-1:0] coarse_column;
  logic left, right, top, bottom, last_coarse;
  logic signed [BITS-1:0] above;
  logic signed [BITS:0] pair, earlier_pair;  // each the sum of two coarse rows in one column
  logic [BITS+1:0] sum;
  logic [BITS-1:0] rounded;

  // An odd index lies between two coarse samples, so it needs a new one, unless there is no more.
  wire new_column = left || (column[0] && !right);
  wire new_row = top || (row[0] && !bottom);
  wire signed [BITS-1:0] upper = top ? in_data : above;
  wire signed [BITS-1:0] lower = new_row ? in_data : above;
  wire fetched = fetching && (in_valid || !in_ready);
  wire given = out_valid && out_ready;

  assign in_ready = fetching && new_column && new_row;
  assign done = given && right && bottom;

  fpnuc_lcs_ram #(.BITS(BITS), .ADDRESS_BITS(ADDRESS_BITS)) line (
      .clk, .write(in_ready && in_valid), .write_at(coarse_column), .write_data(in_data),
      .read_at(coarse_column), .read_data(above)
  );
  fpnuc_round #(.IN_BITS(BITS + 2), .SHIFT(2), .OUT_BITS(BITS), .RULE(RULE)) round (
      .value(sum), .rounded
  );

  always_ff @(posedge clk) begin
    planning  <= rst || given || (planning && !enable);
    fetching  <= !rst && ((planning && enable) || (fetching && !fetched));
    adding    <= !rst && fetched;
    rounding  <= !rst && adding;
    out_valid <= !rst && (rounding || (out_valid && !out_ready));

    if (planning) begin
      {left, right} <= {column == 0, column == last_column};
      {top, bottom} <= {row == 0, row == last_row};
      last_coarse <= coarse_column == ADDRESS_BITS'(last_column >> 1);
      earlier_pair <= pair;
    end
    if (fetching && new_column) pair <= (BITS + 1)'(upper) + (BITS + 1)'(lower);
    if (adding) sum <= (left ? (BITS + 2)'(pair) : (BITS + 2)'(earlier_pair)) + (BITS + 2)'(pair);
    if (rounding) out_data <= rounded;

    if (rst || (adding && new_column && last_coarse)) coarse_column <= '0;
    else if (adding && new_column) coarse_column <= coarse_column + 1'b1;
    if (rst || (given && right)) column <= '0;
    else if (given) column <= column + 1'b1;
    if (rst || done) row <= '0;
    else if (given && right) row <= row + 1'b1;
  end
endmodule
