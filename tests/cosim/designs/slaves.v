// One table core behind four kinds of register bus. Each slave is slow at times, and says so with
// $error if its master breaks the bus's rules. Words 0 to N - 1 are {gain, offset}; word N turns it on.
module stored #(parameter N = 48) (
    input clk, rst, we, input [15:0] at, input [31:0] word,
    input v, input [13:0] x, output reg qv, output reg [13:0] q);
  reg [31:0] words[0:N-1];
  reg on;
  integer n;
  wire signed [31:0] p = x * words[n][30:16], y = (p >>> 14) + $signed(words[n][15:0]);
  always @(posedge clk) begin
    if (we && at == N) on <= word[0];
    else if (we) words[at] <= word;
    if (v) n <= (n + 1) % N;
    qv <= v;
    q <= !on ? x : y < 0 ? 0 : y > 16383 ? 16383 : y;
    if (rst) {on, n, qv} <= 0;
  end
endmodule

module dice (input clk, output reg [6:0] r = 1);
  always @(posedge clk) r <= {r[5:0], r[6] ^ r[5]};
endmodule

module on_axi (
    input clk, rst, v, input [13:0] x, output qv, output [13:0] q,
    input S_AXI_ACLK, S_AXI_ARESETN,
    input [15:0] S_AXI_AWADDR, input S_AXI_AWVALID, output S_AXI_AWREADY,
    input [31:0] S_AXI_WDATA, input [3:0] S_AXI_WSTRB, input S_AXI_WVALID, output S_AXI_WREADY,
    output reg S_AXI_BVALID, output [1:0] S_AXI_BRESP, input S_AXI_BREADY, S_AXI_ARVALID);
  wire [6:0] r;
  reg [15:0] address, last_address;
  reg [31:0] data, last_data;
  reg has_address, has_data, address_waits, data_waits;
  wire we = has_address && has_data && !S_AXI_BVALID && r[2];
  assign S_AXI_AWREADY = S_AXI_AWVALID && !has_address && r[0];
  assign S_AXI_WREADY = !has_data && r[4];
  assign S_AXI_BRESP = 2'b00;
  always @(posedge S_AXI_ACLK)
    if (!S_AXI_ARESETN) {has_address, has_data, address_waits, data_waits, S_AXI_BVALID} <= 0;
    else begin
      if (S_AXI_AWVALID && S_AXI_AWREADY) {has_address, address} <= {1'b1, S_AXI_AWADDR};
      if (S_AXI_WVALID && S_AXI_WREADY) {has_data, data} <= {1'b1, S_AXI_WDATA};
      if (we) S_AXI_BVALID <= 1;
      if (S_AXI_BVALID && S_AXI_BREADY) {has_address, has_data, S_AXI_BVALID} <= 0;
      {address_waits, last_address} <= {S_AXI_AWVALID && !S_AXI_AWREADY, S_AXI_AWADDR};
      {data_waits, last_data} <= {S_AXI_WVALID && !S_AXI_WREADY, S_AXI_WDATA};
      if (address_waits && {S_AXI_AWVALID, S_AXI_AWADDR} !== {1'b1, last_address}) $error("AW moved");
      if (data_waits && {S_AXI_WVALID, S_AXI_WDATA} !== {1'b1, last_data}) $error("W moved");
      if (S_AXI_ARVALID !== 0 || (S_AXI_WVALID && S_AXI_WSTRB !== 15)) $error("not a whole write");
    end
  dice dice (clk, r);
  stored core (clk, rst, we, address >> 2, data, v, x, qv, q);
endmodule

module on_apb (
    input clk, rst, v, input [13:0] x, output qv, output [13:0] q,
    input s_psel, s_penable, s_pwrite, input [15:0] s_paddr, input [31:0] s_pwdata,
    output s_pready, s_pslverr);
  wire [6:0] r;
  reg [47:0] set_up;
  reg accessing = 0;
  wire we = s_psel && s_penable && s_pready && s_pwrite;
  assign {s_pready, s_pslverr} = {r[0], !r[0]};  // pslverr counts only with pready
  always @(posedge clk) begin
    accessing <= s_psel && !(s_penable && s_pready);
    if (!s_penable) set_up <= {s_paddr, s_pwdata};
    if (s_penable !== accessing) $error("penable out of turn");
    if (accessing && {s_psel, s_paddr, s_pwdata} !== {1'b1, set_up}) $error("the access moved");
  end
  dice dice (clk, r);
  stored core (clk, rst, we, s_paddr >> 2, s_pwdata, v, x, qv, q);
endmodule

module on_avalon (
    input clk, rst, v, input [13:0] x, output qv, output [13:0] q,
    input avs_write, avs_read, input [15:0] avs_address, input [31:0] avs_writedata,
    input [3:0] avs_byteenable, output avs_waitrequest);
  wire [6:0] r;
  reg [48:0] held = 0;
  wire we = avs_write && !avs_waitrequest && &avs_byteenable;
  assign avs_waitrequest = r[0];
  always @(posedge clk) begin
    held <= {avs_write && avs_waitrequest, avs_address, avs_writedata};
    if (held[48] && {avs_write, avs_address, avs_writedata} !== held) $error("it did not wait");
    if (avs_read !== 0) $error("a read");
  end
  dice dice (clk, r);
  stored core (clk, rst, we, avs_address, avs_writedata, v, x, qv, q);
endmodule

module on_wishbone (
    input clk, rst, v, input [13:0] x, output qv, output [13:0] q,
    input wb_cyc_i, wb_stb_i, wb_we_i, input [17:2] wb_adr_i, input [31:0] wb_dat_i,
    input [3:0] wb_sel_i, output [31:0] wb_dat_o, output reg wb_ack_o = 0
`ifdef PIPELINED
    , output wb_stall_o
`endif
);
  wire [6:0] r;
  reg owed = 0;
  wire asks = wb_cyc_i && wb_stb_i && r[0];
`ifdef PIPELINED
  wire we = asks && wb_we_i && &wb_sel_i;
  assign wb_stall_o = !r[0];
  always @(posedge clk) if (owed && (wb_stb_i || !wb_cyc_i)) $error("the cycle is not held");
`else
  wire we = wb_ack_o && wb_we_i && &wb_sel_i;
  always @(posedge clk) if ((owed || wb_ack_o) && !(wb_stb_i && wb_cyc_i)) $error("it left early");
`endif
  always @(posedge clk) {wb_ack_o, owed} <= {owed, asks && !owed && !wb_ack_o};
  dice dice (clk, r);
  stored core (clk, rst, we, wb_adr_i, wb_dat_i, v, x, qv, q);
endmodule
