// Whether the present pixel is its frame's last. `step` moves on to the next.
module fpnuc_last_pixel #(
    parameter int PIXELS = 640 * 512
) (
    input  logic clk,
    input  logic rst,
    input  logic step,
    output logic last
);
  localparam int COUNT_BITS = $clog2(PIXELS + 1);

  logic [COUNT_BITS-1:0] pixels_after;

  always_ff @(posedge clk) begin
    if (rst || (step && last)) begin
      pixels_after <= COUNT_BITS'(PIXELS - 1);
      last         <= PIXELS == 1;
    end else if (step) begin
      pixels_after <= pixels_after - 1'b1;
      last         <= pixels_after == 1;
    end
  end
endmodule
