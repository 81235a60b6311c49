// A shift register of STEPS words, in flip-flops. With none it is a wire.
module fpnuc_shift #(
    parameter int BITS  = 1,
    parameter int STEPS = 1
) (
    input  logic            clk,
    input  logic            step,
    input  logic [BITS-1:0] in_data,
    output logic [BITS-1:0] out_data
);
  for (genvar i = 0; i <= STEPS; i++) begin : g_stage
    logic [BITS-1:0] word;
    if (i == 0) begin : g_input
      assign word = in_data;
      wire unused = &{clk, step};
    end else begin : g_register
      always_ff @(posedge clk) if (step) word <= g_stage[i-1].word;
    end
  end
  assign out_data = g_stage[STEPS].word;
endmodule
