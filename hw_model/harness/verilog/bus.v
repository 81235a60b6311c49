// The master of a register bus. It makes WRITES writes after the reset, with idle clocks between.
//
//   KIND              selects   strobes   address_ready   data_ready   answered   refused
//   0 simple, Avalon  write               !waitrequest
//   1 AXI4-Lite       awvalid   wvalid    awready         wready       bvalid     bresp[1]
//   2 APB             psel      penable                                pready     pslverr
//   3 Wishbone        cyc       stb                       !stall       ack        err
module fpnuc_tb_bus #(
    parameter KIND = 0,
    parameter WRITES = 1,
    parameter ADDRESS_BITS = 1
) (
    input wire step, rst, go, stuck, address_ready, data_ready, answered, refused,
    input wire [31:0] startup, noise,
    input wire [ADDRESS_BITS-1:0] address,
    output reg selects = 0,
    output reg strobes = 0,
    output reg fault = 0,
    output wire ends, loaded
);
  localparam SIMPLE = 0, AXI = 1, APB = 2, WISHBONE = 3, SETTLING_CLOCKS = 16;

  reg [31:0] made = 0, pause = 0;
  reg busy = 0, address_owed = 0, data_owed = 0, answer_came = 0;
  reg [ADDRESS_BITS-1:0] last_address;

  wire [ADDRESS_BITS-1:0] target = selects ? address : last_address;
  wire address_stays = selects && address_ready !== 1'b1;
  wire data_stays = strobes && data_ready !== 1'b1;
  wire answer = answered === 1'b1, error = refused === 1'b1 && (answer || KIND == WISHBONE);
  wire all_taken = !address_stays && !data_stays && !address_owed && !data_owed;

  assign ends = !rst && busy && (KIND == SIMPLE ? !address_stays
      : KIND == AXI ? all_taken && (answer || answer_came)
      : KIND == APB ? strobes && answer : answer || error);
  assign loaded = !rst && made == WRITES;

  always @(posedge step) last_address <= target;

  always @(posedge step)
    if (rst) begin
      {made, busy, selects, strobes} <= 0;
      pause <= SETTLING_CLOCKS + startup;
    end else if (pause != 0) begin
      pause <= pause - 1;
    end else if (!busy) begin
      if (go && !loaded) begin
        // AXI's address and data come in either order, or together.
        {busy, answer_came} <= 2'b10;
        address_owed <= KIND == AXI && noise[15:14] == 1;
        data_owed <= KIND == AXI && noise[15:14] == 2;
        selects <= KIND != AXI || noise[15:14] != 1;
        strobes <= KIND == WISHBONE || (KIND == AXI && noise[15:14] != 2);
      end
    end else if (ends) begin
      {busy, selects, strobes} <= 0;
      made <= made + 1;
      if (error && !fault) begin
        $display("fpnuc fault: the bus's write to address 0x%0h was answered with an error", target);
        fault <= 1;
      end
    end else begin
      {address_owed, data_owed} <= 0;
      answer_came <= answer_came || answer;
      if (KIND == AXI) selects <= address_stays || address_owed;
      strobes <= KIND == APB || data_stays || data_owed;
      if (stuck && !fault) begin
        $display("fpnuc fault: the bus's write to address 0x%0h got no answer", target);
        fault <= 1;
      end
    end
endmodule
