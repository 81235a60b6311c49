// The corrected pixel before its rounding, and the part of the state that needs no neighbour.
// It takes six clocks, and the stripes come one clock after their pixel.
module fpnuc_adaptive_correct #(
    parameter int BITS       = 14,
    parameter int STATE_FRAC = 8
) (
    input logic clk,
    input logic rst,
    input logic ce,

    input logic            first,
    input logic            learning,
    input logic            refresh,
    input logic            levelling,
    input logic [    15:0] roughness,
    input logic [BITS-1:0] brightness,

    input logic                                in_valid,
    input logic        [             BITS-1:0] pixel,
    input logic        [4*BITS+STATE_FRAC+23:0] state,
    input logic signed [  BITS+STATE_FRAC-1:0] column,
    input logic signed [  BITS+STATE_FRAC-1:0] row,

    output logic                                out_valid,
    output logic signed [  BITS+STATE_FRAC+3:0] total,
    output logic        [           4*BITS+6:0] view,  // {negative, live, change, centred, fine, raw}
    output logic        [3*BITS+STATE_FRAC+23:0] kept   // the state without its mean
);
  localparam int OFFSET_BITS = BITS + STATE_FRAC;
  localparam int TOTAL_BITS = OFFSET_BITS + 4;

  logic unused_valid, unused_side, unused_data;
  fpnuc_delay #(.CLOCKS(6)) progress (
      .clk, .rst, .ce, .in_valid, .in_data(1'b0), .out_valid, .out_data(unused_data)
  );

  // A name ends in the number of the clock after which it holds its pixel.
  logic [BITS-1:0] raw1, mean1, before1, anchor1, raw2, before2, anchor2, raw3, anchor3, anchor4;
  logic signed [OFFSET_BITS-1:0] offset1, column2, row2;
  logic signed [16:0] slope1;
  logic [2:0] signs1, hold1, hold2, hold3, hold4;
  logic rose1, rose2, rose3, rose4, rising3, rail2, rail3;
  logic signed [BITS:0] centred2, change2, travel2;
  logic [BITS-1:0] distance3;
  logic [17:0] sure_change;
  logic signed [TOTAL_BITS-1:0] base2, base3, base4, stripes3, total5;
  logic signed [BITS+17:0] product4;
  logic signed [16:0] slope2;
  logic [BITS+2:0] fine6;

  // A raw sensor starts with each pixel at the frame's mean.
  wire [BITS:0] lift = {1'b0, brightness} - {1'b0, pixel};
  wire [OFFSET_BITS-1:0] lifted = lift[BITS] == lift[BITS-1] ? {lift[BITS-1:0], STATE_FRAC'(0)}
                                : {lift[BITS], {(OFFSET_BITS - 1) {!lift[BITS]}}};
  wire moved = learning && 18'(distance3) > 18'(roughness);
  wire woken = 18'(distance3) > sure_change || (moved && rising3 == rose3);

  always_ff @(posedge clk) begin
    sure_change <= 18'(roughness) + 18'({roughness, 1'b0});
    if (ce) begin
      raw1 <= pixel;
      {anchor1, before1, mean1} <= first ? {3{pixel}} : state[OFFSET_BITS+24+:3*BITS];
      {signs1, rose1, hold1, slope1, offset1} <= first ? '0 : state[OFFSET_BITS+23:0];
      if (first && levelling) offset1 <= lifted;

      {raw2, anchor2, hold2, rose2, slope2} <= {raw1, anchor1, hold1, rose1, slope1};
      before2  <= refresh ? raw1 : before1;
      centred2 <= {1'b0, raw1} - {1'b0, mean1};
      change2  <= {1'b0, raw1} - {1'b0, before1};
      travel2  <= {1'b0, raw1} - {1'b0, anchor1};
      rail2    <= raw1 == '0 || raw1 == '1;
      base2    <= (TOTAL_BITS'(raw1) << STATE_FRAC) + {{4{offset1[OFFSET_BITS-1]}}, offset1};
      {column2, row2} <= first ? '0 : {column, row};

      {raw3, anchor3, hold3, rose3, rail3, base3} <= {raw2, anchor2, hold2, rose2, rail2, base2};
      distance3 <= BITS'(travel2[BITS] ? -travel2 : travel2);
      rising3   <= !travel2[BITS];  // only read if the pixel moved
      stripes3  <= TOTAL_BITS'(column2) + TOTAL_BITS'(row2);

      {anchor4, rose4} <= moved ? {raw3, rising3} : {anchor3, rose3};
      if (!learning) hold4 <= hold3;
      else if (rail3) hold4 <= '0;
      else hold4 <= woken ? 3'd7 : hold3 - 3'(hold3 != '0);
      base4 <= base3 + stripes3;

      total5 <= base4 + TOTAL_BITS'(product4 >>> (15 - STATE_FRAC));

      total  <= total5;
      if (total5[TOTAL_BITS-1]) fine6 <= '0;
      else if (total5[TOTAL_BITS-2:OFFSET_BITS] != '0) fine6 <= '1;
      else fine6 <= total5[OFFSET_BITS-1:STATE_FRAC-3];
    end
  end

  fpnuc_multiply #(.A_BITS(17), .B_BITS(BITS + 1)) multiply (
      .clk, .rst, .ce, .in_valid(1'b0), .a(slope2), .b(centred2), .in_side(1'b0),
      .out_valid(unused_valid), .product(product4), .out_side(unused_side)
  );

  logic [BITS-1:0] raw6, before6, anchor6;
  logic [BITS:0] centred6, change6;
  logic [OFFSET_BITS-1:0] offset6;
  logic [16:0] slope6;
  logic [2:0] signs6, hold6;
  logic rose6;

  fpnuc_shift #(.BITS(BITS + OFFSET_BITS + 20), .STEPS(5)) from_1 (
      .clk, .step(ce), .in_data({raw1, signs1, slope1, offset1}),
      .out_data({raw6, signs6, slope6, offset6})
  );
  fpnuc_shift #(.BITS(3 * BITS + 2), .STEPS(4)) from_2 (
      .clk, .step(ce), .in_data({before2, change2, centred2}),
      .out_data({before6, change6, centred6})
  );
  fpnuc_shift #(.BITS(BITS + 4), .STEPS(2)) from_4 (
      .clk, .step(ce), .in_data({anchor4, rose4, hold4}), .out_data({anchor6, rose6, hold6})
  );

  assign view = {offset6[OFFSET_BITS-1], hold6 != '0, change6, centred6, fine6, raw6};
  assign kept = {anchor6, before6, signs6, rose6, hold6, slope6, offset6};
endmodule
