// How far to trust the scene: the doubt, the age, and whether the tables are paused.
// `commit` ends a learning frame, whose counts must have been steady for seven clocks.
module fpnuc_adaptive_review #(
    parameter int COUNT_BITS = 19,
    parameter int PERIOD     = 16
) (
    input  logic                         clk,
    input  logic                         rst,
    input  logic                         commit,
    input  logic                         levelling,     // a raw sensor is not reviewed
    input  logic                         to_levelling,  // with rst
    input  logic        [COUNT_BITS-1:0] live,
    input  logic        [COUNT_BITS-1:0] raw_kept,
    input  logic        [COUNT_BITS-1:0] pull_kept,
    input  logic        [COUNT_BITS-1:0] ramp_kept,
    input  logic        [COUNT_BITS-1:0] alike,
    output logic signed [           7:0] doubt,
    output logic        [          15:0] age,
    output logic                         paused,
    output logic                         pulling,
    output logic                         opening,
    output logic                         reviewing
);
  localparam int WIDE = COUNT_BITS + 5;
  localparam logic signed [7:0] LEAST_DOUBT = -8'sd11;
  localparam logic signed [7:0] NO_PULL = 8'sd5;
  localparam logic signed [7:0] MOST_DOUBT = 8'sd7;

  function automatic logic [7:0] half_octaves(input logic [WIDE-1:0] count);
    half_octaves = '0;
    for (int top = 1; top < COUNT_BITS; top++) begin
      if (count[top] && !count[WIDE-1]) half_octaves = {7'(top), count[top-1]};
    end
  endfunction

  logic [WIDE-1:0] changed, lead, live_5, live_9, live_17;
  logic signed [7:0] changed_log, lead_log, ratio, wanted, next_doubt;
  logic white, scene_stays, smooth, ghost, below, far_above, settled, strong_pull, some_pull;
  logic [7:0] tick;
  logic [1:0] reviews;
  wire retreat = ghost || (doubt >= 0 && !white);

  always_ff @(posedge clk) begin
    changed     <= WIDE'(live) - WIDE'(raw_kept);
    lead        <= WIDE'({raw_kept, 1'b0}) - WIDE'(live);
    changed_log <= half_octaves(changed);
    lead_log    <= half_octaves(lead);
    ratio       <= changed_log - lead_log;
    wanted      <= ratio < LEAST_DOUBT ? LEAST_DOUBT : ratio > MOST_DOUBT ? MOST_DOUBT : ratio;

    live_5      <= WIDE'({live, 2'd0}) + WIDE'(live);
    live_9      <= WIDE'({live, 3'd0}) + WIDE'(live);
    live_17     <= WIDE'({live, 4'd0}) + WIDE'(live);
    white       <= {ramp_kept, 5'd0} < live_17;
    scene_stays <= WIDE'({ramp_kept, 4'd0}) > live_9;
    smooth      <= WIDE'({alike, 4'd0}) > live_9;
    some_pull   <= WIDE'({pull_kept, 4'd0}) > live_9;
    strong_pull <= WIDE'({pull_kept, 3'd0}) > live_5;
    below       <= doubt < wanted;
    far_above   <= doubt > wanted + 8'sd4;
    ghost       <= smooth && pulling && doubt < wanted + 8'sd4;

    if (reviews == 2'd1) next_doubt <= white ? wanted : MOST_DOUBT;
    else if (retreat) next_doubt <= doubt > MOST_DOUBT - 8'sd2 ? MOST_DOUBT : doubt + 8'sd2;
    else if (scene_stays || wanted == doubt) next_doubt <= doubt;
    else if (far_above) next_doubt <= doubt - 8'sd2;
    else next_doubt <= below ? doubt + 8'sd1 : doubt - 8'sd1;

    settled   <= age > 16'd2047 || (age == 16'd2047 && !paused);  // with this frame counted
    pulling   <= doubt < NO_PULL;
    reviewing <= tick == '0;
  end

  wire [15:0] older = age + 16'(!paused && age != (levelling ? 16'd1023 : 16'hFFFF));
  wire periodic = reviewing && reviews > 2'd1 && !levelling;
  wire relearn = periodic && reviews == 2'd3 && !retreat && !scene_stays
              && (settled ? strong_pull : some_pull);
  assign opening = reviews < 2'd2;

  always_ff @(posedge clk) begin
    if (rst) begin
      doubt   <= to_levelling ? LEAST_DOUBT : MOST_DOUBT;
      paused  <= 1'b0;
      age     <= '0;
      tick    <= '0;
      reviews <= '0;
    end else if (commit) begin
      if (periodic || (reviews == 2'd1 && !levelling)) doubt <= next_doubt;
      if (periodic) paused <= (scene_stays || (settled && !some_pull)) && !ghost && doubt < 0;
      age  <= !relearn ? older : strong_pull ? '0 : older >> 1;
      tick <= tick == 8'(PERIOD - 1) ? '0 : tick + 1'b1;
      if (reviewing && reviews != 2'd3) reviews <= reviews + 1'b1;
    end
  end
endmodule
