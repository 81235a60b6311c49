// Block RAM with a register behind it: read_data follows read_at by two clocks.
// Nothing uses what is read in the clock in which that word is written.
module fpnuc_lcs_ram #(
    parameter int BITS         = 24,
    parameter int ADDRESS_BITS = 9
) (
    input  logic                    clk,
    input  logic                    write,
    input  logic [ADDRESS_BITS-1:0] write_at,
    input  logic [        BITS-1:0] write_data,
    input  logic [ADDRESS_BITS-1:0] read_at,
    output logic [        BITS-1:0] read_data
);
  (* no_rw_check *) logic [BITS-1:0] words[0:(1<<ADDRESS_BITS)-1];
  logic [BITS-1:0] fetched;

  always_ff @(posedge clk) begin
    if (write) words[write_at] <= write_data;
    fetched   <= words[read_at];
    read_data <= fetched;
  end
endmodule
