// Random stalls, about `stall` clocks in 256. They come in spells of 64 clocks that are free, light
// or heavy, so that buffers both fill and drain. Give each port its own SALT.
module fpnuc_staller #(
    parameter int SALT = 0
) (
    input  logic        clk,
    input  logic        rst,
    input  logic [31:0] seed,
    input  logic [ 7:0] stall,
    output logic        go,
    output logic [31:0] noise
);
  logic [5:0] clocks;
  logic [9:0] chance;

  always @(posedge clk) begin
    if (rst) begin
      noise  <= seed * 32'h85ebca6b + (SALT + 1) * 32'h9e3779b9;
      clocks <= '0;
      chance <= '0;
      go     <= 1'b0;
    end else begin
      noise  <= noise * 32'd1664525 + 32'd1013904223;
      clocks <= clocks + 1'b1;
      if (clocks == 0) chance <= noise[23] ? 10'd0 : noise[22] ? 10'(stall) : 10'd3 * 10'(stall);
      go <= 10'(noise[31:24]) >= chance;
    end
  end
endmodule
