// A pixel's next state, from the views of it and its neighbours, in five clocks.
module fpnuc_defects_judge #(
    parameter int PIXELS = 640 * 512,
    parameter int BITS   = 14
) (
    input logic clk,
    input logic rst,
    input logic ce,

    input logic       first,
    input logic [5:0] tick,
    input logic       frame_done,

    input  logic                    in_valid,
    input  logic [9*(2*BITS+6)-1:0] views,
    input  logic [       BITS+12:0] kept,      // {jumped, apart, blinks, quiet, raw}
    output logic                    out_valid,
    output logic [       BITS+15:0] state
);
  localparam int VIEW_BITS = 2 * BITS + 6;
  localparam int ABOVE = 1, LEFT = 3, OWN = 4, RIGHT = 5, BELOW = 7;
  localparam int STEPS_BITS = BITS + $clog2(PIXELS);

  for (genvar i = 0; i < 9; i++) begin : g_at
    wire witness, uneven, bad, good;  // uneven is not flat
    wire [1:0] shelter;
    wire [BITS-1:0] change, pixel;
    assign {witness, uneven, shelter, bad, change, good, pixel} = views[i*VIEW_BITS+:VIEW_BITS];
    wire changed = change != '0;
    wire unused = &{witness, uneven, bad, changed};
  end

  // A name ends in the number of the clock after which it holds its pixel.
  logic [BITS-1:0] margin;
  logic signed [BITS+1:0] low1, high1;
  logic [7:0] witness1, bad1, sheltered1, deep1, not_lower2, not_higher2;

  // Node n is the larger of 2n and 2n + 1, and the leaves are the neighbours' changes.
  for (genvar n = 15; n > 0; n--) begin : g_node
    logic [BITS-1:0] loudest;
    if (n >= 8) begin : g_leaf
      localparam int AT = n < 12 ? n - 8 : n - 7;
      logic signed [BITS+1:0] pixel1;
      logic good1;

      assign loudest = g_at[AT].change;
      always_ff @(posedge clk) begin
        if (ce) begin
          {good1, pixel1}  <= {g_at[AT].good, 2'b00, g_at[AT].pixel};
          witness1[n-8]    <= g_at[AT].witness;
          bad1[n-8]        <= g_at[AT].bad;
          sheltered1[n-8]  <= g_at[AT].shelter >= 2'd2;
          deep1[n-8]       <= g_at[AT].shelter == 2'd3;
          not_lower2[n-8]  <= good1 && pixel1 >= low1;
          not_higher2[n-8] <= good1 && pixel1 <= high1;
        end
      end
    end else begin : g_larger
      wire [BITS-1:0] one = g_node[2*n].loudest, other = g_node[2*n+1].loudest;
      always_ff @(posedge clk) if (ce) loudest <= one > other ? one : other;
    end
  end

  function automatic logic at_least(input logic [3:0] count, input logic [7:0] flags);
    logic [8:0] reached;  // bit k: k of the flags so far are set
    reached = 9'd1;
    for (int i = 0; i < 8; i++) if (flags[i]) reached = {reached[7:0], 1'b1};
    at_least = reached[count];
  endfunction

  logic [4:0] changed1;  // of the cross, with the pixel's own lowest
  logic [BITS-1:0] change1, change2, step2, raw4;
  logic [BITS:0] rise1, excess3;
  logic [1:0] shelter2, shelter4, few3, many3;
  logic cross_flat1, flat1, exposed1, stepping1, same2, flat2, exposed2, clustered2, witnessed2;
  logic same4, flat4, exposed4, clustered4, witnessed4, loud4, leap4, alone4, jumped4;
  logic [2:0] apart4;
  logic [4:0] blinks4;
  logic [3:0] quiet4;
  logic [5:1] valid;

  fpnuc_shift #(.BITS(BITS + 13), .STEPS(4)) from_0 (
      .clk, .step(ce), .in_data(kept), .out_data({jumped4, apart4, blinks4, quiet4, raw4})
  );
  fpnuc_shift #(.BITS(7), .STEPS(2)) from_2 (
      .clk, .step(ce), .in_data({shelter2, same2, flat2, exposed2, clustered2, witnessed2}),
      .out_data({shelter4, same4, flat4, exposed4, clustered4, witnessed4})
  );

  wire jump = leap4 && witnessed4;
  wire evidence = exposed4 && (loud4 || clustered4);
  wire [3:0] quiet = same4 ? quiet4 + 4'(evidence && quiet4 != 4'd15) : '0;
  wire [4:0] blinks = !jump ? blinks4 - 5'(tick == 6'd63 && blinks4 != '0)
                    : jumped4 ? (blinks4 > 5'd5 ? blinks4 - 5'd5 : '0)
                    : blinks4 < 5'd25 ? blinks4 + 5'd6 : 5'd31;
  wire [2:0] apart = tick[2:0] != 3'd7 ? apart4
                   : alone4 ? apart4 + 3'(apart4 != 3'd7) : apart4 - 3'(apart4 != '0);

  always_ff @(posedge clk) begin
    if (ce) begin
      low1        <= {2'b00, g_at[OWN].pixel} - {2'b00, margin};
      high1       <= {2'b00, g_at[OWN].pixel} + {2'b00, margin};
      rise1       <= {1'b0, g_at[OWN].pixel} - {1'b0, g_at[LEFT].pixel};
      stepping1   <= in_valid && g_at[OWN].good && g_at[LEFT].good;
      change1     <= g_at[OWN].change;
      flat1       <= !g_at[OWN].uneven;
      exposed1    <= g_at[OWN].shelter == '0;
      cross_flat1 <= !(g_at[ABOVE].uneven || g_at[LEFT].uneven || g_at[OWN].uneven
                       || g_at[RIGHT].uneven || g_at[BELOW].uneven);
      changed1    <= {g_at[ABOVE].changed, g_at[LEFT].changed, g_at[RIGHT].changed,
                      g_at[BELOW].changed, g_at[OWN].changed};

      {change2, exposed2} <= {change1, exposed1};
      step2      <= stepping1 ? BITS'(rise1[BITS] ? -rise1 : rise1) : '0;
      same2      <= !changed1[0];
      flat2      <= !first && changed1 == '0;
      clustered2 <= flat1 && bad1 != '0;
      witnessed2 <= at_least(5, witness1);
      shelter2   <= changed1[0] ? 2'd0 : cross_flat1 ? 2'd3 : |deep1 ? 2'd2 : {1'b0, |sheltered1};

      excess3 <= {1'b0, change2} - (BITS + 1)'(8);
      few3    <= {!at_least(2, not_lower2), !at_least(2, not_higher2)};
      many3   <= {at_least(3, not_lower2), at_least(3, not_higher2)};

      loud4  <= g_node[1].loudest > BITS'(2);
      leap4  <= !excess3[BITS] && {1'b0, excess3} > {g_node[1].loudest, 2'b00};
      alone4 <= |few3 && |many3;

      state <= {jump && !jumped4, flat4, shelter4, apart, blinks, quiet, raw4};
    end
    if (rst) valid <= '0;
    else if (ce) valid <= {valid[4:1], in_valid};
  end
  assign out_valid = valid[5];

  // 16 * steps >> log2(PIXELS) is the top of the sum, which settles before the frame is done.
  logic [STEPS_BITS-1:0] steps;
  logic [BITS+4:0] next_margin;
  wire [STEPS_BITS+3:0] sixteenfold = {steps, 4'd0};
  wire unused = &sixteenfold;

  always_ff @(posedge clk) begin
    if (rst || frame_done) steps <= '0;
    else if (ce && valid[2]) steps <= steps + STEPS_BITS'(step2);
    next_margin <= {1'b0, sixteenfold[STEPS_BITS+3-:BITS+4]} + (BITS + 5)'(8);
    if (rst) margin <= BITS'(8);
    else if (frame_done) margin <= next_margin[BITS+4:BITS] != '0 ? '1 : next_margin[BITS-1:0];
  end
endmodule
