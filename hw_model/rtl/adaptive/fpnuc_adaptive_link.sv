// What one neighbour asks of a pixel's offset (pull) and slope (lever), in five clocks.
module fpnuc_adaptive_link #(
    parameter int BITS       = 14,
    parameter int GUARD_GAIN = 0
) (
    input  logic                   clk,
    input  logic                   ce,
    input  logic        [    15:0] limit,
    input  logic        [     3:0] spread_log2,
    input  logic                   live,  // both are
    input  logic        [BITS+2:0] own_fine,
    input  logic        [BITS+2:0] other_fine,
    input  logic signed [  BITS:0] own_centred,
    input  logic signed [  BITS:0] other_centred,
    output logic                   steep,  // after three clocks
    output logic signed [    16:0] pull,
    output logic signed [    18:0] lever
);
  logic [17:0] from_half_unit;  // a mask of the bits that make a size at least half the unit
  logic signed [BITS+3:0] step1;
  logic signed [BITS+1:0] level1;
  logic [18:0] distance2;
  logic [17:0] size2;
  logic [15:0] distance3, amount4;
  logic [2:0] live_at;
  logic edge3, levers3, light3, levers4, light4;
  logic [2:0] pulls_down, turns_down;

  wire [17:0] weighted = !levers4 ? '0 : light4 ? {2'b00, amount4} : {amount4, 2'b00};

  always_ff @(posedge clk) begin
    from_half_unit <= 18'h3FFFF << (spread_log2 - 1'b1);
    if (ce) begin
      live_at    <= {live_at[1:0], live};
      step1      <= {1'b0, other_fine} - {1'b0, own_fine};
      level1     <= (BITS + 2)'(other_centred) + (BITS + 2)'(own_centred);

      distance2  <= 19'(step1[BITS+3] ? -20'(step1) : 20'(step1));
      size2      <= level1[BITS+1] ? -18'(level1) : 18'(level1);
      pulls_down <= {pulls_down[1:0], step1[BITS+3]};
      turns_down <= {turns_down[1:0], step1[BITS+3] ^ level1[BITS+1]};

      distance3  <= distance2[15:0];
      steep      <= distance2 > 19'(limit);
      edge3      <= distance2 > 19'({limit, 2'b00});
      levers3    <= (size2 & from_half_unit) != '0;
      light3     <= (size2 & from_half_unit << 4) != '0;

      amount4    <= !live_at[2] ? '0 : edge3 ? limit >> 1 : steep ? limit : distance3;
      if (GUARD_GAIN != 0 && light3) amount4 <= '0;
      {levers4, light4} <= {levers3, light3};

      pull       <= ({1'b0, amount4} ^ {17{pulls_down[2]}}) + 17'(pulls_down[2]);
      lever      <= ({1'b0, weighted} ^ {19{turns_down[2]}}) + 19'(turns_down[2]);
    end
  end
endmodule
