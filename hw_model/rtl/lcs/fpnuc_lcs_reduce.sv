// One level down the pyramid, on a buffer of half a line. It takes three clocks a word on average.
// The size may change in the clock after `done`.
module fpnuc_lcs_reduce #(
    parameter int WIDTH       = 640,
    parameter int COLUMN_BITS = 10,
    parameter int ROW_BITS    = 10,
    parameter int BITS        = 24,
    parameter int RULE        = 2
) (
    input  logic                   clk,
    input  logic                   rst,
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
  localparam int SUM_BITS = BITS + 4;
  localparam int ADDRESS_BITS = WIDTH > 2 ? $clog2(WIDTH) - 1 : 1;

  logic across, down, rounding;  // with in_ready and out_valid, the steps that a word goes through
  logic [COLUMN_BITS-1:0] column;
  logic [ROW_BITS-1:0] row;
  logic left, near_left, right, top, near_top, bottom, line_complete, complete;
  logic [SUM_BITS-1:0] sample, beside, beside_d, line_sum, line_sum_d, above, above_d, sum, sum_d;
  logic [BITS-1:0] rounded;

  fpnuc_lcs_fold #(.BITS(SUM_BITS)) along_line (
      .first(left), .second(near_left), .odd(column[0]), .last(right), .sample, .held(beside),
      .keep(beside_d), .sum(line_sum_d), .complete(line_complete)
  );
  fpnuc_lcs_fold #(.BITS(SUM_BITS)) down_column (
      .first(top), .second(near_top), .odd(row[0]), .last(bottom), .sample(line_sum), .held(above),
      .keep(above_d), .sum(sum_d), .complete
  );
  fpnuc_round #(.IN_BITS(SUM_BITS), .SHIFT(4), .OUT_BITS(BITS), .RULE(RULE)) round (
      .value(sum), .rounded
  );
  fpnuc_lcs_ram #(.BITS(SUM_BITS), .ADDRESS_BITS(ADDRESS_BITS)) line (
      .clk, .write(down), .write_at(ADDRESS_BITS'(column >> 1)), .write_data(above_d),
      .read_at(ADDRESS_BITS'(column >> 1)), .read_data(above)
  );

  wire given = out_valid && out_ready;
  wire next = (across && !line_complete) || (down && !complete) || given;

  assign done = given && right && bottom;

  always_ff @(posedge clk) begin
    in_ready  <= rst || next || (in_ready && !in_valid);
    across    <= !rst && in_ready && in_valid;
    down      <= !rst && across && line_complete;
    rounding  <= !rst && down && complete;
    out_valid <= !rst && (rounding || (out_valid && !out_ready));

    if (in_ready && in_valid) begin
      sample <= SUM_BITS'(in_data);
      {left, near_left, right} <= {column == 0, column == 1, column == last_column};
      {top, near_top, bottom} <= {row == 0, row == 1, row == last_row};
    end
    if (across) {beside, line_sum} <= {beside_d, line_sum_d};
    if (down) sum <= sum_d;
    if (rounding) out_data <= rounded;

    if (rst || (next && right)) column <= '0;
    else if (next) column <= column + 1'b1;
    if (rst || done) row <= '0;
    else if (next && right) row <= row + 1'b1;
  end
endmodule
