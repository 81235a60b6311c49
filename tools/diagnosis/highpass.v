// `highpass` with a window of 16.
module dut #(parameter W = 16, H = 12) (
    input clk, rst, valid, output ready, input [13:0] x, output reg out_valid, output reg [13:0] out);
  localparam N = W * H;
  reg [25:0] ram [0:N-1];
  reg [25:0] level;
  reg [39:0] sum;
  reg [4:0] n;
  reg first;
  integer at;
  assign ready = 1;
  wire [2:0] sh = n >= 16 ? 4 : n >= 8 ? 3 : n >= 4 ? 2 : n >= 2 ? 1 : 0;
  wire signed [28:0] px = x << 12, old = first ? 0 : ram[at], half = (1 << sh) >> 1;
  wire signed [28:0] diff = px - old;
  wire signed [28:0] m = old + ((diff + half) >>> sh);
  wire signed [28:0] total = px - m + $signed({1'b0, level});
  wire signed [28:0] y = (total + 2048) >>> 12;
  wire [39:0] next_sum = sum + m[25:0];
  always @(posedge clk) begin
    out_valid <= valid;
    out <= first ? x : y < 0 ? 0 : y > 16383 ? 16383 : y[13:0];
    if (valid) begin
      ram[at] <= m[25:0];
      sum <= next_sum;
      at <= at + 1;
      if (at == N - 1) begin
        level <= (next_sum + N / 2) / N;
        sum <= 0;
        at <= 0;
        first <= 0;
        if (n != 16) n <= n + 1;
      end
    end
    if (rst) begin out_valid <= 0; n <= 1; first <= 1; sum <= 0; level <= 0; at <= 0; end
  end
endmodule
