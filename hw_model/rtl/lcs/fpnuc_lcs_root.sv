// root = floor(sqrt(square)), in BITS steps.
module fpnuc_lcs_root #(
    parameter int BITS = 20
) (
    input  logic              clk,
    input  logic              rst,
    input  logic              load,
    input  logic [2*BITS-1:0] square,
    output logic              busy,
    output logic [  BITS-1:0] root
);
  logic [2*BITS-1:0] digits;
  logic [BITS-1:0] rest;  // at most 2 * root; only the last step's would need another bit
  wire [BITS+1:0] widened = {rest, digits[2*BITS-1-:2]};
  wire [BITS+2:0] trial = {1'b0, widened} - {1'b0, root, 2'b01};
  wire fits = !trial[BITS+2];

  fpnuc_lcs_steps #(.STEPS(BITS)) steps (.*);

  always_ff @(posedge clk) begin
    if (load) begin
      digits <= square;
      rest   <= '0;
      root   <= '0;
    end else if (busy) begin
      digits <= digits << 2;
      rest   <= BITS'(fits ? trial[BITS+1:0] : widened);
      root   <= {root[BITS-2:0], fits};
    end
  end
endmodule
