// denoise.dp
module dut #(parameter W = 16, H = 12) (
    input clk, rst, valid, output ready, input [13:0] x, output reg out_valid, output reg [13:0] out);
  localparam N = W * H;
  reg [17:0] ram [0:N-1];
  reg [29:0] sum;
  reg [13:0] average;
  reg signed [11:0] last_offset;
  reg first;
  integer at;
  assign ready = 1;
  wire signed [21:0] px = x << 4, old = first ? 0 : ram[at], error = px - old;
  wire signed [21:0] size = error < 0 ? -error : error;
  wire jump = (size >>> 4) > 300;
  wire signed [21:0] magnitude = (size * 3 + 4) >>> 3;
  wire signed [21:0] step = error < 0 ? -magnitude : magnitude;
  wire signed [21:0] smooth = jump || first ? px : old + step;
  wire signed [17:0] drift = $signed({1'b0, average}) - 2000 - last_offset;
  wire signed [17:0] moved = last_offset + (drift >>> 2);
  wire signed [11:0] offset = moved < -1500 ? -1500 : moved > 1500 ? 1500 : moved;
  wire signed [21:0] whole = (smooth + 7 + $signed({1'b0, smooth[4]})) >>> 4;
  wire signed [21:0] y = whole - offset;
  always @(posedge clk) begin
    out_valid <= valid;
    out <= y < 0 ? 0 : y > 16383 ? 16383 : y[13:0];
    if (valid) begin
      ram[at] <= smooth[17:0];
      sum <= sum + x;
      at <= at + 1;
      if (at == N - 1) begin
        average <= (sum + x) / N;
        last_offset <= offset;
        sum <= 0;
        at <= 0;
        first <= 0;
      end
    end
    if (rst) begin out_valid <= 0; first <= 1; sum <= 0; average <= 0; last_offset <= 0; at <= 0; end
  end
endmodule
