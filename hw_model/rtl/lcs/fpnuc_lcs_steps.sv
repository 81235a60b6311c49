// `busy` is high for STEPS clocks after `load`.
module fpnuc_lcs_steps #(
    parameter int STEPS = 16
) (
    input  logic clk,
    input  logic rst,
    input  logic load,
    output logic busy
);
  localparam int BITS = $clog2(STEPS + 1);

  logic [BITS-1:0] steps_after;

  always_ff @(posedge clk) begin
    if (load) steps_after <= BITS'(STEPS - 1);
    else if (busy) steps_after <= steps_after - 1'b1;
    busy <= !rst && (load || (busy && steps_after != 0));
  end
endmodule
