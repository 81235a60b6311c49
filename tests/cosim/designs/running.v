// highpass with window=4 and warmup=false on frames of 32 pixels; the mean is in outside memory.
module running (
    input  wire        clk,
    input  wire        rst,
    input  wire        de,
    input  wire        last,
    input  wire [13:0] px,
    input  wire [25:0] old_mean,
    output reg         q_de,
    output reg  [13:0] q,
    output reg  [25:0] new_mean
);
  reg started;
  reg [31:0] total;
  reg signed [31:0] level;
  wire signed [31:0] pixel = {px, 12'd0}, before_ = old_mean;
  wire signed [31:0] mean = started ? before_ + ((pixel - before_ + 2) >>> 2) : pixel;
  wire signed [31:0] result = (pixel - mean + level + 2048) >>> 12;

  always @(posedge clk) begin
    q_de <= de;
    if (de) begin
      q <= !started ? px : result < 0 ? 0 : result > 16383 ? 16383 : result;
      new_mean <= mean;
      total <= last ? 0 : total + mean;
      if (last) {started, level} <= {1'b1, (total + mean + 32'd16) >> 5};
    end
    if (rst) {started, total, level, q_de} <= 0;
  end
endmodule
