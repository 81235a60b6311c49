// For a fixed latency: the clocks in which a stream's words come. It checks the design's own valid.
module fpnuc_tb_window #(
    parameter NAME = "valid",
    parameter CHECKED = 0,
    parameter LANES = 1
) (
    input wire step, rst, offered, valid,
    input wire [31:0] latency, total,
    output wire due,
    output reg fault = 0
);
  integer age = 0;  // clocks since the first pixel went in

  wire begun = !rst && (offered || age != 0);
  wire signed [31:0] pixel = (age - latency) * LANES;

  assign due = begun && pixel >= 0 && pixel < total;

  always @(posedge step) begin
    age <= begun ? age + 1 : 0;
    if (CHECKED && begun && valid !== due && !fault) begin
      $display("fpnuc fault: %0s is %b at pixel %0d of the output, and should be %b",
               NAME, valid, pixel, due);
      fault <= 1;
    end
  end
endmodule
