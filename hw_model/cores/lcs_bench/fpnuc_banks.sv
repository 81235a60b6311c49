// The two table banks of lcs and gcs, with random stalls. A reset puts the vector set's table back
// in bank 0. On `record`, the bank in force is recorded as the taps gain and offset.
module fpnuc_banks #(
    parameter int PIXELS      = 1,
    parameter int GAIN_BITS   = 16,
    parameter int OFFSET_BITS = 24,
    parameter int SALT        = 0
) (
    input  logic                           clk,
    input  logic                           rst,
    input  logic [                   31:0] seed,
    input  logic [                   31:0] stall,
    input  logic                           record,
    input  logic                           table_bank,
    input  logic                           table_fetch,
    output logic [GAIN_BITS+OFFSET_BITS:0] s_table_tdata,
    output logic                           s_table_tvalid,
    input  logic                           s_table_tready,
    input  logic                           old_fetch,
    output logic [GAIN_BITS+OFFSET_BITS:0] s_old_tdata,
    output logic                           s_old_tvalid,
    input  logic                           s_old_tready,
    input  logic [GAIN_BITS+OFFSET_BITS:0] m_table_tdata,
    input  logic                           m_table_tvalid,
    output logic                           m_table_tready
);
  localparam int BITS = GAIN_BITS + OFFSET_BITS + 1;

  logic [GAIN_BITS-1:0] first_gain[0:PIXELS-1];
  logic [OFFSET_BITS-1:0] first_offset[0:PIXELS-1];
  logic [0:0] first_bad[0:PIXELS-1];
  logic [BITS-1:0] words[0:2*PIXELS-1];
  logic [GAIN_BITS-1:0] gain;
  logic [OFFSET_BITS-1:0] offset;
  logic [31:0] noise;
  logic table_may, old_may, bad;
  integer gain_file = 0, offset_file = 0, table_at, old_at, write_at, at;

  initial begin
    $readmemh("table_gain.hex", first_gain);
    $readmemh("table_offset.hex", first_offset);
    $readmemh("table_bad.hex", first_bad);
  end

  fpnuc_tb_staller #(.SALT(100 + SALT)) table_reads (.step(clk), .stalls(stall), .go(table_may), .*);
  fpnuc_outages #(.SALT(SALT + 1)) old_reads (.go(old_may), .noise(), .*);
  fpnuc_outages #(.SALT(SALT + 2)) writes (.go(m_table_tready), .noise(), .*);
  fpnuc_monitor #(.NAME("m_table"), .BITS(BITS)) monitor (
      .clk, .rst, .valid(m_table_tvalid), .ready(m_table_tready), .data(m_table_tdata)
  );

`ifdef VERILATOR
  wire [BITS-1:0] junk = BITS'({2{noise}});
`else
  wire [BITS-1:0] junk = 'x;
`endif
  wire [31:0] in_force = table_bank ? PIXELS : 0;
  wire table_offers = table_may && table_at < PIXELS;
  wire old_offers = old_may && old_at < PIXELS;

  always @(posedge clk) begin
    if (rst) begin
      for (at = 0; at < PIXELS; at++) words[at] = {first_bad[at], first_offset[at], first_gain[at]};
      if (gain_file != 0) $fclose(gain_file);
      if (offset_file != 0) $fclose(offset_file);
      gain_file   = $fopen("output-gain.hex", "w");
      offset_file = $fopen("output-offset.hex", "w");
      {s_table_tvalid, s_old_tvalid} <= '0;
      table_at <= PIXELS;
      old_at   <= PIXELS;
      write_at <= 0;
    end else begin
      if (s_table_tready || !s_table_tvalid) begin
        s_table_tvalid <= table_offers;
        s_table_tdata  <= table_offers ? words[in_force+table_at] : junk;
        if (table_offers) table_at <= table_at + 1;
      end
      if (s_old_tready || !s_old_tvalid) begin
        s_old_tvalid <= old_offers;
        s_old_tdata  <= old_offers ? words[in_force+old_at] : junk;
        if (old_offers) old_at <= old_at + 1;
      end
      if (table_fetch) table_at <= 0;
      if (old_fetch) old_at <= 0;
      if ((table_fetch && (table_at < PIXELS || s_table_tvalid))
          || (old_fetch && (old_at < PIXELS || s_old_tvalid)))
        $display("fpnuc fault: a table was fetched before the last had been taken");
      if (record && gain_file != 0) begin
        for (at = 0; at < PIXELS; at++) begin
          {bad, offset, gain} = words[in_force+at];
          $fwrite(gain_file, "%h\n", gain);
          $fwrite(offset_file, "%h\n", offset);
        end
      end
      if (m_table_tvalid && m_table_tready) begin
        words[PIXELS-in_force+write_at] = m_table_tdata;
        write_at <= (write_at + 1) % PIXELS;
      end
    end
  end
endmodule
