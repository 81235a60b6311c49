// Random stalls, in spells of 64 clocks that are free, light or heavy, so that buffers both fill
// and drain. Late in a long run, most spells are free. Each port has its own SALT.
module fpnuc_tb_staller #(
    parameter SALT = 0
) (
    input wire step, rst,
    input wire [31:0] seed, stalls,
    output reg go = 0,
    output wire [31:0] noise
);
  localparam STORMY_CLOCKS = 1 << 17;

  reg [31:0] state = 0, clocks = 0;
  reg [7:0] chance = 0;  // in 256

  assign noise = {state[15:0], state[31:16]};

  always @(posedge step)
    if (rst) begin
      state <= seed * 32'h85ebca6b + (SALT + 1) * 32'h9e3779b9;
      clocks <= 1;
      chance <= stalls != 0 ? 8'd64 : 8'd0;
      go <= 1;
    end else begin
      state <= state * 32'd1664525 + 32'd1013904223;
      if (stalls != 0) begin
        clocks <= clocks + 1;
        if (clocks[5:0] == 0) begin
          if (state[23] || (clocks > STORMY_CLOCKS && state[21:18] != 0)) chance <= 0;
          else chance <= state[22] ? 8'd64 : 8'd192;
        end
        go <= state[31:24] >= chance;
      end
    end
endmodule
