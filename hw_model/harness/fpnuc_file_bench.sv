// Plays beats.bin into the harness, with random stalls on both sides. It is cocotb_bench.py without
// Python, for long clips. A beat is 32 bits, high byte first: {reset, tuser, tlast, pixel[15:0]}.
module fpnuc_file_bench #(
    parameter int BITS = 14
) (
`ifdef VERILATOR
    input logic clk
`endif
);
`ifndef VERILATOR
  logic clk = 1'b0;
  always #5 clk = !clk;
`endif

  logic [BITS-1:0] s_axis_tdata;
  logic s_axis_tvalid = 1'b0, s_axis_tready, s_axis_tuser, s_axis_tlast;
  logic m_axis_tvalid, m_axis_tready, idle;
  logic rst = 1'b1, may_send, all_sent = 1'b0;
  logic [31:0] seed, beat, noise;
  logic [31:0] beats[0:4095];  // one $fread for each beat would be the slowest part
  int beats_read = 0, beats_used = 0;
  logic [7:0] stall;
  longint pixels, patience, linger;
  longint received = 0, clocks = 0, quiet = 0, settled = 0;
  integer file;

  initial begin
    file = $fopen("beats.bin", "rb");
    if (file == 0 || !$value$plusargs("seed=%d", seed) || !$value$plusargs("stall=%d", stall)
        || !$value$plusargs("pixels=%d", pixels) || !$value$plusargs("patience=%d", patience)
        || !$value$plusargs("linger=%d", linger))
      $fatal(1, "beats.bin or a plusarg is missing");
  end

  fpnuc_harness harness (.*);
  fpnuc_staller #(.SALT(100)) source (.clk, .rst, .seed, .stall, .go(may_send), .noise);
  fpnuc_staller #(.SALT(101)) sink (.clk, .rst, .seed, .stall, .go(m_axis_tready), .noise());

  wire sent = s_axis_tvalid && s_axis_tready;
  wire got = m_axis_tvalid && m_axis_tready;

  always @(posedge clk) begin
    if (rst) begin
      rst      <= 1'b0;
      received <= 0;
      clocks   <= 0;
    end else begin
      if (!s_axis_tvalid || s_axis_tready) begin
        s_axis_tvalid <= 1'b0;
        {s_axis_tuser, s_axis_tlast, s_axis_tdata} <= noise[31-:BITS+2];
        if (may_send && !all_sent) begin
          if (beats_used == beats_read) begin
            beats_read = $fread(beats, file) / 4;
            beats_used = 0;
          end
          beat = beats[beats_used];
          beats_used++;
          if (beats_read == 0) begin
            all_sent <= 1'b1;
          end else if (beat[18]) begin
            rst <= 1'b1;
          end else begin
            s_axis_tvalid <= 1'b1;
            {s_axis_tuser, s_axis_tlast, s_axis_tdata} <= {beat[17:16], beat[BITS-1:0]};
          end
        end
      end
      if (got) received <= received + 1;
      if (received < pixels) clocks <= clocks + 1;
      if (sent || got) quiet <= 0;
      else quiet <= quiet + 1;
      if (all_sent && received >= pixels && idle) settled <= settled + 1;
      else settled <= 0;
      if (settled > linger || quiet > patience || received > 2 * pixels) begin
        $display("END: clocks=%0d hung=%0d", clocks, quiet > patience);
        $finish;
      end
    end
  end
endmodule
