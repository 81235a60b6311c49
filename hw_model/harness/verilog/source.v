// The timing of one channel of the inputs: its handshake, its blanking and its marks.
module fpnuc_tb_source #(
    parameter READY_PORT = "ready",
    parameter WIDTH = 1,
    parameter HEIGHT = 1,
    parameter LANES = 1,
    parameter SYNCED = 0,  // frame_valid, frame_start or line_start is in use
    parameter NOISY_MARKS = 0
) (
    input wire step, rst, run, go, ready,
    input wire [31:0] total, line_gap, frame_gap, noise,
    output reg valid = 0,
    output wire taken, sof, eol, eof, done,
    output reg frame_valid = 0,
    output reg frame_start = 0,
    output reg line_start = 0,
    output reg fault = 0,
    output reg [31:0] sent = 0
);
  // The line gap is split: `tail` clocks end a frame, and `lead` clocks come before a line.
  wire [31:0] lead = line_gap < 2 ? 1 : (line_gap + 1) / 2;
  wire [31:0] tail = line_gap < 2 ? 1 : line_gap - lead;
  wire [31:0] between = frame_gap == 0 ? 1 : frame_gap;

  reg [31:0] column = 0, row = 0, resting = 0;
  reg [31:0] rest, next_sent;  // idle clocks from the next one on
  reg top, more;

  wire first = column == 0 && row == 0, line_ends = column == WIDTH - LANES;
  wire frame_ends = line_ends && row == HEIGHT - 1;

  assign taken = !rst && valid && ready === 1'b1;
  assign {sof, eol, eof} = valid ? {first, line_ends, frame_ends} : NOISY_MARKS ? noise[2:0] : 3'b0;
  assign done = sent >= total;

  always @(posedge step)
    if (rst) begin
      {column, row, sent, frame_valid, frame_start, line_start} <= 0;
      resting <= SYNCED ? between + lead : 0;
      valid <= run && !SYNCED;
    end else begin
      rest = resting;
      top = first;
      next_sent = sent;
      if (taken) begin
        top = frame_ends;
        next_sent = sent + LANES;
        column <= line_ends ? 0 : column + LANES;
        if (line_ends) begin
          row <= frame_ends ? 0 : row + 1;
          rest = !frame_ends ? line_gap : SYNCED ? tail + between + lead : line_gap + frame_gap;
        end
      end
      more = run && next_sent < total;
      if (taken || !valid) valid <= more && rest == 0 && go;
      if (SYNCED) begin
        frame_valid <= !top || rest > between + lead || (more && rest <= lead);
        frame_start <= more && top && rest == lead + 1;
        line_start <= more && rest == lead;
      end
      resting <= run && rest != 0 ? rest - 1 : rest;
      sent <= next_sent;
      if (valid && ready !== 1'b0 && ready !== 1'b1 && !fault) begin
        $display("fpnuc fault: %0s is X or Z, at pixel %0d of the input", READY_PORT, sent);
        fault <= 1;
      end
    end
endmodule
