// A shift register of STEPS words, in block RAM unless it is short.
module fpnuc_line #(
    parameter int BITS  = 14,
    parameter int STEPS = 640
) (
    input  logic            clk,
    input  logic            rst,
    input  logic            step,
    input  logic [BITS-1:0] in_data,
    output logic [BITS-1:0] out_data
);
  if (STEPS < 4) begin : g_registers
    fpnuc_shift #(.BITS(BITS), .STEPS(STEPS)) shift (.clk, .step, .in_data, .out_data);
    wire unused = rst;
  end else begin : g_ram
    // The RAM's slow output goes straight to a register, which is the last step.
    localparam int WORDS = STEPS - 1;
    localparam int ADDRESS_BITS = $clog2(WORDS);

    (* no_rw_check *) logic [BITS-1:0] ring[0:WORDS-1];
    logic [BITS-1:0] oldest;
    logic [ADDRESS_BITS-1:0] write_at, read_at;

    always_ff @(posedge clk) begin
      if (step) begin
        ring[write_at] <= in_data;
        oldest         <= ring[read_at];
        out_data       <= oldest;
      end
      if (rst) begin
        write_at <= ADDRESS_BITS'(WORDS - 1);
        read_at  <= '0;
      end else if (step) begin
        write_at <= read_at;
        read_at  <= read_at == ADDRESS_BITS'(WORDS - 1) ? '0 : read_at + 1'b1;
      end
    end
  end
endmodule
