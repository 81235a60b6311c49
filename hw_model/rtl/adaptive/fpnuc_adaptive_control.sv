// Counts a frame's pixels by their flags, and then sets the constants of the next frame.
// That takes 17 clocks from `surveyed` to `resume`, and no multiplier or divider.
module fpnuc_adaptive_control #(
    parameter int PIXELS  = 640 * 512,
    parameter int SLOWEST = 10,
    parameter int PERIOD  = 16
) (
    input  logic        clk,
    input  logic        rst,
    input  logic        counted,  // a pixel's flags are here
    // {alike, ramp_kept, pull_kept, raw_kept, far, steep, live, rough, opposed, falling, rising}
    input  logic [10:0] flags,
    input  logic        written,  // a pixel's state has left the pipeline
    output logic        ended,    // the last has
    input  logic        surveyed, // `ended`, or some clocks after it
    output logic        commit,
    output logic        resume,

    input  logic        restart,       // in the clock after `commit`: start as after a reset
    input  logic        levelling,     // the sensor is raw
    input  logic        to_levelling,  // it is from this restart on
    input  logic        chasing,
    input  logic        wild,
    output logic        young,         // a sound learning frame of the first period
    output logic        motionless,
    output logic        steady,        // a sliding scene explains the last learning frame
    output logic [ 4:0] raw_shift,

    output logic        first,
    output logic        learning,
    output logic        refresh,
    output logic        reviewing,
    output logic        updating,
    output logic        pulling,
    output logic [15:0] limit,
    output logic [15:0] roughness,
    output logic [15:0] spread,
    output logic [ 3:0] spread_log2,
    output logic [ 4:0] rate_shift,
    output logic [ 4:0] leak_shift,
    output logic [23:0] phase
);
  localparam int C = $clog2(PIXELS + 1);
  localparam int NOISE_QUORUM = 3 << (($clog2(PIXELS) + 1) / 2);
  localparam int QUORUM = PIXELS / 8 > NOISE_QUORUM ? PIXELS / 8 : NOISE_QUORUM;
  localparam int LOW_QUORUM = PIXELS / 32 > NOISE_QUORUM ? PIXELS / 32 : NOISE_QUORUM;

  // The counts settle in the logic below before `commit`, and the constants after it.
  logic last;
  logic [16:0] after_last;
  wire anew = rst || restart;
  assign ended  = written && last;
  assign commit = after_last[8];
  assign resume = after_last[16];

  fpnuc_last_pixel #(.PIXELS(PIXELS)) leaving (.clk, .rst, .step(written), .last);
  always_ff @(posedge clk) after_last <= rst ? '0 : {after_last[15:0], surveyed};

  logic [10:0] hits;
  wire [11*C-1:0] counts;
  wire [C-1:0] alike, ramp_kept, pull_kept, raw_kept, far, steep, live;
  wire [C-1:0] rough, opposed, falling, rising;
  assign {alike, ramp_kept, pull_kept, raw_kept, far, steep, live, rough, opposed, falling, rising}
      = counts;

  always_ff @(posedge clk) hits <= counted && !rst ? flags : '0;
  for (genvar i = 0; i < 11; i++) begin : g_count
    logic [C-1:0] count;
    always_ff @(posedge clk) count <= rst || resume ? '0 : count + C'(hits[i]);
    assign counts[i*C+:C] = count;
  end

  logic [C-1:0] fewer, more;
  logic [C+2:0] needed;
  logic [C:0] coherent, broad;
  logic [5:0] idle, limit_level, spread_level, unused_level;
  logic sloped, moving, broken, level_moved, paused, opening;
  logic signed [7:0] doubt;
  logic [15:0] age;
  wire learnt = commit && learning;

  always_ff @(posedge clk) begin
    {fewer, more} <= rising < falling ? {rising, falling} : {falling, rising};
    coherent      <= (C + 1)'(rising) + (C + 1)'(falling);
    broad         <= (C + 1)'(opposed) + (C + 1)'(PIXELS / 4);
    sloped        <= levelling && coherent > broad;
    needed        <= (C + 3)'(opposed) + (C + 3)'(chasing || sloped ? LOW_QUORUM : QUORUM);
    moving        <= {2'b00, fewer, 1'b0} > needed;
    broken        <= rough > C'(7 * PIXELS / 8);
    level_moved   <= more > C'(3 * PIXELS / 4);
    young         <= learning && opening && !broken;
    motionless    <= {rising, falling, opposed, rough} == '0;
    if (anew) begin
      first    <= 1'b1;
      refresh  <= 1'b1;
      learning <= 1'b0;
      steady   <= 1'b0;
      idle     <= '0;
      phase    <= '0;
    end else if (commit) begin
      first    <= 1'b0;
      refresh  <= moving || broken || level_moved || (!refresh && idle == 6'd62);
      learning <= moving;
      idle     <= refresh ? '0 : idle + 1'b1;
      if (learning) phase <= phase + 24'h9E3779;
      if (learning) steady <= !level_moved && !wild;
    end
  end

  fpnuc_adaptive_median #(.COUNT_BITS(C), .START(28), .LOWEST(12)) limit_median (
      .clk, .rst(anew), .commit(learnt), .above(steep), .total(live),
      .level(limit_level), .value(limit)
  );
  fpnuc_adaptive_median #(.COUNT_BITS(C), .START(20), .LOWEST(3)) spread_median (
      .clk, .rst(anew), .commit(learnt), .above(far), .total(live),
      .level(spread_level), .value(spread)
  );
  fpnuc_adaptive_median #(.COUNT_BITS(C), .START(12), .LOWEST(3)) roughness_median (
      .clk, .rst(anew), .commit(commit && (moving || broken)), .above(rough),
      .total(C'(PIXELS)), .level(unused_level), .value(roughness)
  );
  fpnuc_adaptive_review #(.COUNT_BITS(C), .PERIOD(PERIOD)) review (
      .rst(anew), .commit(learnt), .*
  );

  function automatic logic [7:0] bit_length(input logic [15:0] word);
    bit_length = '0;
    for (int i = 0; i < 16; i++) if (word[i]) bit_length = 8'(i + 1);
  endfunction

  logic signed [7:0] age_bits, by_age, capped, fastest, leak_doubt;
  logic [6:0] by_spread, by_limit;
  wire [4:0] unit_log2 = 5'((by_spread > by_limit ? by_spread : by_limit) >> 2);

  always_ff @(posedge clk) begin
    updating    <= learning && !paused;
    age_bits    <= bit_length(age);
    by_age      <= age_bits + (doubt >>> 1);
    capped      <= by_age > 8'(SLOWEST) ? 8'(SLOWEST) : by_age;
    fastest     <= doubt < 0 ? 8'sd2 : doubt + 8'sd3;
    leak_doubt  <= doubt < -8'sd9 ? -8'sd9 : doubt;
    rate_shift  <= 5'(capped > fastest ? capped : fastest);
    leak_shift  <= levelling ? 5'd22 : 5'(8'(rate_shift) - leak_doubt);
    raw_shift   <= age_bits > 8'sd3 ? 5'(age_bits - 8'sd1) : 5'd2;
    by_spread   <= 7'(spread_level) + 7'd6;
    by_limit    <= 7'(limit_level) - 7'd10;
    spread_log2 <= unit_log2 > 5'd14 ? 4'd14 : unit_log2[3:0];
  end
endmodule
