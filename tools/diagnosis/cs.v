// `cs` with a window of 16, and deghosting if GATED. It takes a whole frame, then works on it.
module dut #(parameter W = 16, H = 12, GATED = 0) (
    input clk, rst, valid, output ready, input [13:0] x, output reg out_valid, output reg [13:0] out);
  localparam N = W * H;
  reg [13:0] image [0:N-1], held [0:N-1], previous [0:N-1], change [0:N-1];
  reg [25:0] means [0:N-1], deviations [0:N-1];
  reg [25:0] level, spread;
  reg [39:0] mean_sum, deviation_sum, motion;
  reg [19:0] passes;
  reg [17:0] evidence;
  reg [4:0] n;
  reg [2:0] sh;
  reg [13:0] pixel;
  reg [15:0] gain;
  reg [39:0] ratio;
  reg working, accepted, passed, open;
  reg signed [28:0] px, mean, centred, distance, deviation, half;
  reg signed [47:0] total, y;
  integer at, frame, row, column, r, c, i;
  assign ready = !working;

  function [13:0] apart(input [13:0] a, input [13:0] b);
    apart = a > b ? a - b : b - a;
  endfunction
  function integer inside_of(input integer place, input integer size);
    inside_of = place < 0 ? 0 : place >= size ? size - 1 : place;
  endfunction

  always @(posedge clk) begin
    out_valid <= working;
    if (valid && !working) begin
      image[at] <= x;
      change[at] <= apart(x, held[at]);
    end
    if (working) begin
      pixel = image[at];
      row = at / W;
      column = at % W;
      evidence = 0;
      if (GATED)
        for (r = row - 1; r <= row + 1; r = r + 1)
          for (c = column - 1; c <= column + 1; c = c + 1)
            evidence = evidence + change[inside_of(r, H) * W + inside_of(c, W)];
      passed = evidence > 216;
      open = !GATED || accepted && (frame == 0 || passed);
      passes = passes + passed;
      motion = motion + apart(pixel, previous[at]);
      previous[at] <= pixel;
      if (open) held[at] <= pixel;

      sh = n >= 16 ? 4 : n >= 8 ? 3 : n >= 4 ? 2 : n >= 2 ? 1 : 0;
      half = (1 << sh) >> 1;
      px = pixel << 12;
      mean = means[at];
      if (open) mean = mean + ((px - mean + half) >>> sh);
      centred = px - mean;
      distance = centred < 0 ? -centred : centred;
      deviation = deviations[at];
      if (open) deviation = deviation + ((distance - deviation + half) >>> sh);
      means[at] <= mean;
      deviations[at] <= deviation;
      mean_sum = mean_sum + mean[25:0];
      deviation_sum = deviation_sum + deviation[25:0];

      if (deviation == 0) deviation = 1;
      ratio = ({spread, 14'b0} + deviation[25:1]) / deviation[25:0];
      gain = spread == 0 ? 16384 : ratio < 4096 ? 4096 : ratio > 65535 ? 65535 : ratio;
      total = centred * $signed({1'b0, gain}) + $signed({1'b0, level, 14'b0});
      y = (total + (1 << 25)) >>> 26;
      out <= frame == 0 ? pixel : y < 0 ? 0 : y > 16383 ? 16383 : y[13:0];

      if (at == N - 1) begin
        level <= (mean_sum + N / 2) / N;
        spread <= (deviation_sum + N / 2) / N;
        accepted = !GATED || frame == 0 || motion > 5 * N && 64 * passes >= N;
        if (accepted && n != 16) n <= n + 1;
        frame <= frame + 1;
        {mean_sum, deviation_sum, motion, passes} = 0;
      end
    end
    if (valid || working) begin
      at <= at == N - 1 ? 0 : at + 1;
      if (at == N - 1) working <= !working;
    end
    if (rst) begin
      {out_valid, working, level, spread} <= 0;
      {mean_sum, deviation_sum, motion, passes} = 0;
      at <= 0; frame <= 0; n <= 1; accepted = 1;
      for (i = 0; i < N; i = i + 1) {held[i], previous[i], means[i], deviations[i]} = 0;
    end
  end
endmodule
