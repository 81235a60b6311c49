// Self-checking testbench for @METHOD@, written by fpnuc. It needs the set's .hex files in DIR and a
// module fpnuc_dut (see fpnuc_dut_template.v). It prints one line that starts with PASS or FAIL,
// and writes output.hex, which `fpnuc verify` explains.
`timescale 1ns / 1ps

module fpnuc_tb;
  parameter DIR = ".";
  parameter GAPS = 1;  // in_valid drops at random
  parameter BACKPRESSURE = 0;  // out_ready drops at random
  parameter PATIENCE = @PATIENCE@;  // clocks without a pixel that count as a hang
  localparam WIDTH = @WIDTH@, FRAME = WIDTH * @HEIGHT@, TOTAL = FRAME * @FRAMES@;
  localparam LINGER = 4 * WIDTH + 1024;  // clocks in which an extra pixel would show

  reg [@PIXEL_TOP@:0] pixels[0:TOTAL-1];
  reg [@PIXEL_TOP@:0] expected[0:TOTAL-1];
? reg [@GAIN_TOP@:0] gains[0:FRAME-1];
? reg [@OFFSET_TOP@:0] offsets[0:FRAME-1];
? reg bad[0:FRAME-1];

  reg clk = 0, rst = 1, in_valid = 0, in_sof = 0, in_eol = 0, out_ready = 1;
  reg [@PIXEL_TOP@:0] in_pixel = 0;
? reg [@GAIN_TOP@:0] in_gain = 0;
? reg [@OFFSET_TOP@:0] in_offset = 0;
? reg in_bad = 0;
  wire in_ready, out_valid;
  wire [@PIXEL_TOP@:0] out_pixel;

  fpnuc_dut dut (
      .clk(clk),
      .rst(rst),
      .in_valid(in_valid),
      .in_ready(in_ready),
      .in_pixel(in_pixel),
?     .in_gain(in_gain),
?     .in_offset(in_offset),
?     .in_bad(in_bad),
      .in_sof(in_sof),
      .in_eol(in_eol),
      .out_valid(out_valid),
      .out_ready(out_ready),
      .out_pixel(out_pixel)
  );

  integer dump, i, sent = 0, received = 0, wrong = 0, still = 0;
  reg [31:0] sum = 0, noise = 1;
  reg taken = 0, unknown = 0;

  initial begin
    $readmemh({DIR, "/input.hex"}, pixels);
    $readmemh({DIR, "/expected.hex"}, expected);
?   $readmemh({DIR, "/table_gain.hex"}, gains);
?   $readmemh({DIR, "/table_offset.hex"}, offsets);
?   $readmemh({DIR, "/table_bad.hex"}, bad);
    // A file that is not found is only a warning, and X would then match X.
    for (i = 0; i < TOTAL; i = i + 1) sum = sum + pixels[i] + expected[i];
?   for (i = 0; i < FRAME; i = i + 1) sum = sum + gains[i] + offsets[i] + bad[i];
    if (sum !== 32'd@SUM@) begin
      $display("FAIL: the .hex files in %0s are missing, or not those of this testbench", DIR);
      $fatal(1);
    end
    dump = $fopen("output.hex", "w");

    repeat (64) begin
      #5 clk = 1;
      #5 clk = 0;
    end
    rst = 0;
    while (!unknown && received <= TOTAL && still < (received < TOTAL ? PATIENCE : LINGER)) begin
      noise = noise * 32'd1664525 + 32'd1013904223;
      if (taken || !in_valid) begin
        in_valid = sent < TOTAL && (GAPS == 0 || noise[31:30] != 0);
        in_pixel = in_valid ? pixels[sent] : ~in_pixel;
?       in_gain = gains[sent%FRAME];
?       in_offset = offsets[sent%FRAME];
?       in_bad = bad[sent%FRAME];
        in_sof = in_valid && sent % FRAME == 0;
        in_eol = in_valid && sent % WIDTH == WIDTH - 1;
      end
      out_ready = BACKPRESSURE == 0 || noise[29:28] != 0;

      #5 still = still + 1;
      unknown = (^{out_valid, in_valid & in_ready}) === 1'bx;
      taken   = in_valid && in_ready === 1'b1;
      if (taken) begin
        sent  = sent + 1;
        still = 0;
      end
      if (out_valid === 1'b1 && out_ready) begin
        $fdisplay(dump, "%h", out_pixel);
        if (received < TOTAL && out_pixel !== expected[received]) begin
          if (wrong == 0)
            $display("first mismatch: frame %0d, row %0d, column %0d: expected %0d, got %0d",
                     received / FRAME, received % FRAME / WIDTH, received % WIDTH,
                     expected[received], out_pixel);
          wrong = wrong + 1;
        end
        received = received + 1;
        still = 0;
      end
      clk = 1;
      #5 clk = 0;
    end
    $fclose(dump);

    if (!unknown && wrong == 0 && received == TOTAL && sent == TOTAL) begin
      $display("PASS: all %0d pixels match", TOTAL);
      $finish;
    end else begin
      if (unknown) $display("FAIL: out_valid or in_ready is X or Z");
      else if (received > TOTAL) $display("FAIL: an extra pixel after all %0d", TOTAL);
      else if (received < TOTAL || sent < TOTAL)
        $display("FAIL: hang after %0d pixels went in and %0d of %0d came out", sent, received, TOTAL);
      else $display("FAIL: %0d of %0d pixels differ", wrong, TOTAL);
      $fatal(1);
    end
  end
endmodule
