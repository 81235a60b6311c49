// Compares a pixel with its neighbours. across and down take six clocks, pull and lever seven,
// and the flags and signs eight.
module fpnuc_adaptive_compare #(
    parameter int BITS       = 14,
    parameter int GUARD_GAIN = 0
) (
    input logic clk,
    input logic ce,

    input logic [15:0] limit,
    input logic [15:0] roughness,
    input logic [15:0] spread,
    input logic [ 3:0] spread_log2,
    input logic        store,  // the signs are replaced

    input logic [9*(4*BITS+7)-1:0] window,
    input logic [             2:0] old_signs,

    output logic signed [17:0] across,
    output logic signed [17:0] down,
    output logic signed [18:0] pull,
    output logic signed [20:0] lever,
    output logic        [10:0] flags,  // as fpnuc_adaptive_control takes them
    output logic        [ 2:0] signs
);
  localparam int VIEW_BITS = 4 * BITS + 7;
  localparam int EARLIER = 0, ABOVE = 1, LEFT = 3, OWN = 4, RIGHT = 5, BELOW = 7, LATER = 8;

  for (genvar i = 0; i < 9; i++) begin : g_at
    wire negative, live;
    wire signed [BITS:0] change, centred;
    wire [BITS+2:0] fine;
    wire [BITS-1:0] raw;
    assign {negative, live, change, centred, fine, raw} = window[i*VIEW_BITS+:VIEW_BITS];
    wire unused = &{negative, live, change, centred, fine, raw};
  end

  for (genvar i = 0; i < 4; i++) begin : g_link
    localparam int OTHER = i == 0 ? LEFT : i == 1 ? RIGHT : i == 2 ? ABOVE : BELOW;
    wire steep;
    wire signed [16:0] pull5;
    wire signed [18:0] lever5;
    wire unused = steep;

    fpnuc_adaptive_link #(.BITS(BITS), .GUARD_GAIN(GUARD_GAIN)) link (
        .clk, .ce, .limit, .spread_log2, .live(g_at[OWN].live && g_at[OTHER].live),
        .own_fine(g_at[OWN].fine), .other_fine(g_at[OTHER].fine),
        .own_centred(g_at[OWN].centred), .other_centred(g_at[OTHER].centred),
        .steep, .pull(pull5), .lever(lever5)
    );
  end

  wire signed [BITS:0] change = g_at[OWN].change, other_change = g_at[EARLIER].change;
  wire signed [BITS:0] centred = g_at[OWN].centred;

  // A name ends in the number of the clock after which it holds its pixel.
  logic [BITS:0] raw_across1, raw_down1;
  logic [BITS+1:0] raw_around2;
  logic [BITS-1:0] raw1, raw2, distance1;
  logic signed [BITS+1:0] unlike1;
  logic [BITS+1:0] unlike2;
  logic [1:0] up1, down1;
  logic live1, alike1, ramp1, next_ramp1, rising2, falling2, opposed2, far2, rough3, bulge3;
  logic signed [19:0] lever_across6, lever_down6;

  always_ff @(posedge clk) begin
    if (ce) begin
      up1         <= {change > 0, other_change > 0};
      down1       <= {change[BITS], other_change[BITS]};
      unlike1     <= (BITS + 2)'(change) - (BITS + 2)'(other_change);
      distance1   <= BITS'(centred[BITS] ? -centred : centred);
      raw1        <= g_at[OWN].raw;
      raw_across1 <= {1'b0, g_at[LEFT].raw} + {1'b0, g_at[RIGHT].raw};
      raw_down1   <= {1'b0, g_at[ABOVE].raw} + {1'b0, g_at[BELOW].raw};
      live1       <= g_at[OWN].live;
      alike1      <= g_at[OWN].negative == g_at[EARLIER].negative;
      ramp1       <= g_at[OWN].fine > g_at[EARLIER].fine;
      next_ramp1  <= g_at[LATER].fine > g_at[OWN].fine;

      rising2     <= &up1;
      falling2    <= &down1;
      opposed2    <= |up1 && |down1;
      unlike2     <= unlike1[BITS+1] ? -unlike1 : unlike1;
      far2        <= 16'(distance1) > spread;
      raw2        <= raw1;
      raw_around2 <= {1'b0, raw_across1} + {1'b0, raw_down1};

      rough3      <= 18'(unlike2) > 18'(roughness);
      bulge3      <= {raw2, 2'b00} > raw_around2;

      across        <= 18'(g_link[0].pull5) + 18'(g_link[1].pull5);
      down          <= 18'(g_link[2].pull5) + 18'(g_link[3].pull5);
      lever_across6 <= 20'(g_link[0].lever5) + 20'(g_link[1].lever5);
      lever_down6   <= 20'(g_link[2].lever5) + 20'(g_link[3].lever5);

      pull  <= 19'(across) + 19'(down);
      lever <= 21'(lever_across6) + 21'(lever_down6);
    end
  end

  logic [2:0] old7;
  logic live7, alike7, ramp7, next_ramp7, rising7, falling7, opposed7, far7, rough7, bulge7, steep7;
  wire pulled7 = pull > 0;
  wire [2:0] kept7 = ~(old7 ^ {next_ramp7, pulled7, bulge7});

  fpnuc_shift #(.BITS(3), .STEPS(7)) from_0 (.clk, .step(ce), .in_data(old_signs), .out_data(old7));
  fpnuc_shift #(.BITS(4), .STEPS(6)) from_1 (
      .clk, .step(ce), .in_data({live1, alike1, ramp1, next_ramp1}),
      .out_data({live7, alike7, ramp7, next_ramp7})
  );
  fpnuc_shift #(.BITS(4), .STEPS(5)) from_2 (
      .clk, .step(ce), .in_data({rising2, falling2, opposed2, far2}),
      .out_data({rising7, falling7, opposed7, far7})
  );
  fpnuc_shift #(.BITS(3), .STEPS(4)) from_3 (
      .clk, .step(ce), .in_data({rough3, bulge3, g_link[0].steep}),
      .out_data({rough7, bulge7, steep7})
  );

  always_ff @(posedge clk) begin
    if (ce) begin
      flags[3:0]  <= {rough7, opposed7, falling7, rising7};
      flags[10:4] <= live7 ? {alike7, kept7, far7, steep7, 1'b1} : '0;
      signs       <= store ? {ramp7, pulled7, bulge7} : old7;
    end
  end
endmodule
