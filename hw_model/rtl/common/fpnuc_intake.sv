// The head of a pipeline that moves on `ce`. It pairs each pixel with its word from memory, and
// after a frame's last pixel it stays shut until `resume`.
module fpnuc_intake #(
    parameter int PIXELS = 640 * 512
) (
    input  logic clk,
    input  logic rst,
    input  logic ce,
    input  logic resume,
    input  logic pixel_valid,
    output logic pixel_ready,
    input  logic word_valid,
    output logic word_ready,
    output logic valid         // both are there, and are taken if ce is high
);
  logic open, last;

  assign valid = open && pixel_valid && word_valid;
  assign pixel_ready = open && ce && word_valid;
  assign word_ready = open && ce && pixel_valid;

  fpnuc_last_pixel #(.PIXELS(PIXELS)) counter (.clk, .rst, .step(valid && ce), .last);

  always_ff @(posedge clk) begin
    if (rst || resume) open <= 1'b1;
    else if (valid && ce && last) open <= 1'b0;
  end
endmodule
