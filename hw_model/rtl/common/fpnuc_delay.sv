// CLOCKS pipeline stages, at least one, for a valid bit and the data that goes with it.
module fpnuc_delay #(
    parameter int BITS   = 1,
    parameter int CLOCKS = 1
) (
    input  logic            clk,
    input  logic            rst,
    input  logic            ce,
    input  logic            in_valid,
    input  logic [BITS-1:0] in_data,
    output logic            out_valid,
    output logic [BITS-1:0] out_data
);
  logic [CLOCKS-1:0] valid;

  always_ff @(posedge clk) begin
    if (rst) valid <= '0;
    else if (ce) valid <= CLOCKS'({valid, in_valid});
  end
  assign out_valid = valid[CLOCKS-1];

  fpnuc_shift #(.BITS(BITS), .STEPS(CLOCKS)) data (.clk, .step(ce), .in_data, .out_data);
endmodule
