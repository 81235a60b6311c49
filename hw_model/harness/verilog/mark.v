// Checks a signal that marks the output's lines or frames. It is due at the word PHASE of every PERIOD.
module fpnuc_tb_mark #(
    parameter NAME = "sof",
    // 0: high with that word alone. 1: one pulse before that word, or with it.
    // 2: high with each word, and low only before that one. 3: the same, but it need not go low.
    parameter KIND = 0,
    parameter PERIOD = 1,
    parameter PHASE = 0,
    parameter BITS = 1,
    parameter LANES = 1
) (
    input wire step, rst, taken,
    input wire [BITS-1:0] level,
    output reg fault = 0
);
  reg [31:0] place = 0, pixel = 0, pulses = 0;
  reg dipped = 1;

  wire due = place == PHASE, high = level === 1, low = level === 0;

  always @(posedge step)
    if (rst) begin
      {place, pixel, pulses} <= 0;
      dipped <= 1;
    end else begin
      if (taken) begin
        place <= place == PERIOD - 1 ? 0 : place + 1;
        pixel <= pixel + LANES;
      end
      if (KIND == 1) pulses <= taken ? 0 : pulses + high;
      if (KIND >= 2) dipped <= !taken && (dipped || low);
      if (!fault && (taken || KIND != 0)) begin
        fault <= 1;
        if (^level === 1'bx)
          $display("fpnuc fault: %0s is X or Z at pixel %0d of the output", NAME, pixel);
        else if (taken && KIND != 1 && (KIND != 0 || due ? !high : !low))
          $display("fpnuc fault: %0s is %0d at pixel %0d of the output, and should be %0d",
                   NAME, level, pixel, KIND != 0 || due);
        else if (taken && KIND == 1 && pulses + high != due)
          $display("fpnuc fault: %0s is high for %0d clocks before pixel %0d of the output, not %0d",
                   NAME, pulses + high, pixel, due);
        else if (taken && KIND >= 2 && dipped && !due)
          $display("fpnuc fault: %0s falls too early, before pixel %0d of the output", NAME, pixel);
        else if (taken && KIND == 2 && !dipped && due)
          $display("fpnuc fault: %0s does not fall before pixel %0d of the output", NAME, pixel);
        else fault <= 0;
      end
    end
endmodule
