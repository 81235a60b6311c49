// Takes a stream that the design gives, and holds it to the rules of a handshake. Now and then it
// keeps ready low until it has seen valid, as AXI lets a sink do.
module fpnuc_tb_sink #(
    parameter NAME = "the output",
    parameter VALID_PORT = "valid",
    parameter BITS = 1,
    parameter LANES = 1
) (
    input wire step, rst, go, stuck, valid,
    input wire [31:0] total, stalls, waits, noise,
    input wire [BITS-1:0] word,
    output reg ready = 1,
    output wire offered, taken,
    output reg waiting = 0,
    output reg fault = 0,
    output reg [31:0] received = 0
);
  reg [BITS-1:0] held;
  reg [31:0] next_received;
  reg stalled = 0, gave_up = 0, holds_back;

  assign offered = !rst && valid === 1'b1;
  assign taken = offered && ready;

  always @(posedge step)
    if (rst) begin
      {received, stalled, gave_up} <= 0;
      ready <= 1;
      waiting <= stalls != 0 && waits != 0;
    end else begin
      next_received = taken ? received + LANES : received;
      received <= next_received;
      if (stalls != 0) begin
        holds_back = waiting && !offered && !stuck;
        if (taken && waits != 0 && !gave_up && next_received < total)
          holds_back = noise[15:10] == 0 || next_received + LANES == total;
        if (waiting && stuck) gave_up <= 1;
        waiting <= holds_back;
        ready <= next_received >= total || (go && !holds_back);
        stalled <= offered && !ready;
        held <= word;
      end
      if (!fault) begin
        fault <= 1;
        if (valid !== 1'b0 && valid !== 1'b1)
          $display("fpnuc fault: %0s is X or Z, at pixel %0d of %0s", VALID_PORT, received, NAME);
        else if (stalled && (!offered || word !== held))
          $display("fpnuc fault: %0s changed while it was stalled, at pixel %0d", NAME, received);
        else if (gave_up && offered)
          $display("fpnuc fault: %0s waits for ready, at pixel %0d", VALID_PORT, received);
        else fault <= 0;
      end
    end
endmodule
