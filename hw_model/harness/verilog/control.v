// The course of a run: the reset, the start, and the end with its verdict.
module fpnuc_tb_control #(
    parameter RESET_CLOCKS = 64,
    parameter FRAME = 1,  // pixels
    parameter VERDICT = 1  // 0: print the counts, and leave the judging to fpnuc
) (
    input wire step,
    input wire [31:0] total, startup, linger, patience, reset_after, enough, stop, progress,
    input wire [31:0] sent, received, wrong,
    input wire loaded, all_sent, idle,  // the bus's writes are made; so are the inputs'; no work is left
    input wire taken, offered, moved,  // a pixel goes in; one waits at the output; any word moves
    input wire waiting, faulty, differs, complete,
    output wire rst,
    output wire run,  // a pixel may be offered in the next clock
    output wire stuck,
    output reg closing = 0,
    output reg done = 0
);
  reg [31:0] resetting = RESET_CLOCKS, waited = 0, still = 0, settled = 0, kept = 0, due = FRAME;
  reg [63:0] clocks = 0, first_in = 0, first_out = 0, last_out = 0;
  reg was_reset = 0, hung = 0;

  wire extra = received > total && kept == 0;
  wire passed = !hung && !faulty && !differs && !extra && complete;

  assign rst = resetting != 0;
  assign run = resetting <= 1 && loaded && waited >= startup;
  assign stuck = still >= patience;

  always @(posedge step) begin
    if (resetting <= 1 && loaded && waited < startup) waited <= waited + 1;
    if (rst) begin
      resetting <= resetting - 1;
      {clocks, first_in, first_out, last_out, still, settled} <= 0;
    end else if (reset_after != 0 && !was_reset && sent >= reset_after) begin
      resetting <= RESET_CLOCKS;
      waited <= 0;
      was_reset <= 1;
    end else if (!closing) begin
      clocks <= clocks + 1;
      if (taken && first_in == 0) first_in <= clocks + 1;
      if (offered && first_out == 0) first_out <= clocks + 1;
      if (received < total) last_out <= clocks + 1;
      still <= moved || (stuck && waiting) ? 0 : still + 1;
      settled <= kept != 0 || (received >= total && all_sent && idle) ? settled + 1 : 0;
      if (kept == 0 && enough != 0 && received >= enough) kept <= enough;
      if (received >= due) begin
        due <= due + FRAME;
        if (kept == 0 && stop != 0 && differs && due < total) kept <= due;
        if (progress != 0) begin
          $display("fpnuc progress: %0d", received);
          $fflush;
        end
      end
      if (stuck && !waiting && settled == 0) hung <= 1;
      if (hung || settled > linger || (extra && received - total > FRAME)) closing <= 1;
    end

    if (done) begin
      if (VERDICT != 0 && !passed) $fatal(1);
      $finish;
    end else if (closing) begin
      done <= 1;
      if (VERDICT == 0)
        $display("fpnuc end: hung=%0d sent=%0d received=%0d kept=%0d clocks=%0d in=%0d out=%0d",
                 hung, sent, received, kept, last_out, first_in, first_out);
      else if (passed) $display("PASS: all %0d pixels match", total);
      else if (hung)
        $display("FAIL: hang after %0d pixels went in and %0d of %0d came out", sent, received, total);
      else if (extra) $display("FAIL: an extra pixel after all %0d", total);
      else if (wrong != 0) $display("FAIL: %0d of %0d pixels differ", wrong, total);
      else if (faulty) $display("FAIL: the design broke its protocol, as told above");
      else $display("FAIL: a tap differs, or is short of words");
      $fflush;
    end
  end
endmodule
