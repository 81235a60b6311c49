// The 3x3 neighbourhood of each pixel, on two line buffers; `side` takes a third, for the centre.
// After a frame's last pixel it runs on by itself for WIDTH + 1 clocks. The next frame must wait
// until the last window is out.
module fpnuc_window #(
    parameter int WIDTH     = 640,
    parameter int HEIGHT    = 512,
    parameter int BITS      = 14,
    parameter int SIDE_BITS = 1,
    parameter int BORDER    = 0    // outside the frame: 0 zero, 1 repeat, 2 mirror
) (
    input  logic                 clk,
    input  logic                 rst,
    input  logic                 ce,
    input  logic                 in_valid,
    input  logic [     BITS-1:0] in_data,
    input  logic [SIDE_BITS-1:0] in_side,
    output logic                 out_valid,
    output logic [   9*BITS-1:0] out_window,  // raster order from the low end; the centre is word 4
    output logic [SIDE_BITS-1:0] out_side,
    output logic                 out_left,    // the centre is in column 0
    output logic                 out_top      // the centre is in row 0
);
  localparam int LEAD_BITS = $clog2(WIDTH + 2);

  logic in_last, flushing, primed, valid, left, right, top, bottom;
  logic [LEAD_BITS-1:0] lead;
  logic [3:0] edges;
  wire step = ce && (in_valid || flushing);

  fpnuc_last_pixel #(.PIXELS(WIDTH * HEIGHT)) arriving (
      .clk, .rst, .step(ce && in_valid), .last(in_last)
  );
  fpnuc_position #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) leaving (
      .clk, .rst, .step(step && primed), .left, .right, .top, .bottom
  );

  always_ff @(posedge clk) begin
    if (rst || (step && primed && right && bottom)) begin
      flushing <= 1'b0;
      primed   <= 1'b0;
      lead     <= '0;
    end else if (step) begin
      if (in_valid && in_last) flushing <= 1'b1;
      if (lead == LEAD_BITS'(WIDTH)) primed <= 1'b1;
      else lead <= lead + 1'b1;
    end
    if (rst) valid <= 1'b0;
    else if (ce) valid <= step && primed;
    if (step) edges <= {bottom, top, right, left};
  end

  logic [BITS-1:0] newest, line_ago, two_lines_ago;
  logic [3*BITS-1:0] middle, west;  // columns, with the upper pixel lowest
  logic [SIDE_BITS-1:0] side;
  wire [3*BITS-1:0] east = {newest, line_ago, two_lines_ago};

  always_ff @(posedge clk) begin
    if (step) begin
      newest <= in_data;
      middle <= east;
      west   <= middle;
    end
  end
  fpnuc_line #(.BITS(BITS), .STEPS(WIDTH)) first_line (
      .clk, .rst, .step, .in_data(newest), .out_data(line_ago)
  );
  fpnuc_line #(.BITS(BITS), .STEPS(WIDTH)) second_line (
      .clk, .rst, .step, .in_data(line_ago), .out_data(two_lines_ago)
  );
  fpnuc_line #(.BITS(SIDE_BITS), .STEPS(WIDTH + 2)) side_line (
      .clk, .rst, .step, .in_data(in_side), .out_data(side)
  );

  // Three words in a row or a column, with those outside the frame replaced.
  function automatic logic [3*BITS-1:0] bordered(input logic [3*BITS-1:0] words,
                                                 input logic at_low, input logic at_high);
    logic [BITS-1:0] low, centre, high, outside;
    {high, centre, low} = words;
    if (BORDER == 0) outside = '0;
    else if (BORDER == 1 || (at_low && at_high)) outside = centre;
    else outside = at_low ? high : low;
    bordered = {at_high ? outside : high, centre, at_low ? outside : low};
  endfunction

  wire [3*BITS-1:0] west_column = bordered(west, edges[2], edges[3]);
  wire [3*BITS-1:0] middle_column = bordered(middle, edges[2], edges[3]);
  wire [3*BITS-1:0] east_column = bordered(east, edges[2], edges[3]);
  wire [9*BITS-1:0] window;

  for (genvar row = 0; row < 3; row++) begin : g_row
    wire [3*BITS-1:0] words = {
      east_column[row*BITS+:BITS], middle_column[row*BITS+:BITS], west_column[row*BITS+:BITS]
    };
    assign window[row*3*BITS+:3*BITS] = bordered(words, edges[0], edges[1]);
  end

  fpnuc_delay #(.BITS(9 * BITS + SIDE_BITS + 2)) result (
      .clk, .rst, .ce,
      .in_valid(valid), .in_data({edges[2], edges[0], side, window}),
      .out_valid, .out_data({out_top, out_left, out_side, out_window})
  );
endmodule
