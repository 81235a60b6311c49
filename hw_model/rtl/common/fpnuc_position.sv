// The edges of the frame that the present pixel lies on. `step` moves on in raster order.
module fpnuc_position #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512
) (
    input  logic clk,
    input  logic rst,
    input  logic step,
    output logic left,
    output logic right,
    output logic top,
    output logic bottom
);
  localparam int COLUMN_BITS = $clog2(WIDTH + 1);
  localparam int ROW_BITS = $clog2(HEIGHT + 1);

  logic [COLUMN_BITS-1:0] columns_after;
  logic [ROW_BITS-1:0] rows_after;

  always_ff @(posedge clk) begin
    if (rst || (step && right)) begin
      columns_after <= COLUMN_BITS'(WIDTH - 1);
      left          <= 1'b1;
      right         <= WIDTH == 1;
    end else if (step) begin
      columns_after <= columns_after - 1'b1;
      left          <= 1'b0;
      right         <= columns_after == 1;
    end
    if (rst || (step && right && bottom)) begin
      rows_after <= ROW_BITS'(HEIGHT - 1);
      top        <= 1'b1;
      bottom     <= HEIGHT == 1;
    end else if (step && right) begin
      rows_after <= rows_after - 1'b1;
      top        <= 1'b0;
      bottom     <= rows_after == 1;
    end
  end
endmodule
