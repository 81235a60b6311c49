// Random stalls, and unless `stall` is 0 also 64 dead clocks in every 512 or so. The solver of lcs
// takes a word only every 20 or 30 clocks, so it would never notice shorter stalls.
module fpnuc_outages #(
    parameter int SALT = 0
) (
    input  logic        clk,
    input  logic        rst,
    input  logic [31:0] seed,
    input  logic [31:0] stall,
    output logic        go,
    output logic [31:0] noise
);
  localparam int PERIOD = 449 + 14 * SALT;

  logic brief_go;
  int clocks_left;

  fpnuc_tb_staller #(.SALT(100 + SALT)) brief (.step(clk), .stalls(stall), .go(brief_go), .*);

  always @(posedge clk) clocks_left <= rst || clocks_left == 0 ? PERIOD : clocks_left - 1;
  assign go = brief_go && (stall == 0 || clocks_left >= 64);
endmodule
