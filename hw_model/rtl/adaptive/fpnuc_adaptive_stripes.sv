// The offsets of all columns, or of all rows, in block RAM. Each is read for its pixels, and is
// later moved once, by the sum of their pulls. Frame 0 clears them, and reads junk.
module fpnuc_adaptive_stripes #(
    parameter int COUNT      = 640,
    parameter int BITS       = 22,
    parameter int STATE_FRAC = 8,
    parameter int PULL_BITS  = 27,
    parameter int SLOWER     = 8,  // than the pixels' rate, as a shift; -1 or more
    parameter int LESS_LEAK  = 2,
    parameter int LENGTH     = 512,
    parameter int CHASE      = 0
) (
    input logic clk,
    input logic rst,

    input logic        first,
    input logic        updating,
    input logic        pulling,
    input logic [ 4:0] rate_shift,
    input logic [ 4:0] leak_shift,
    input logic [23:0] phase,

    input  logic        levelling,  // `pull` is then a sum of misses
    input  logic        backward,
    input  logic        steady,
    input  logic [ 4:0] raw_shift,
    input  logic [15:0] roughness,
    input  logic [15:0] spread,
    output logic        wild,       // a speed is beyond what a ghost gives
    output logic        chasing,    // from eleven clocks after the last `move`

    input  logic            read,     // `stripe` takes the present word
    input  logic            advance,  // the next word becomes the present one
    output logic [BITS-1:0] stripe,

    input logic                                  move,  // the next stripe in turn, in eight clocks
    input logic signed [          PULL_BITS-1:0] pull,
    input logic signed [BITS+$clog2(LENGTH)-1:0] lift   // what levelling has added to its pixels
);
  localparam int ADDRESS_BITS = COUNT > 1 ? $clog2(COUNT) : 1;
  localparam int STEP_BITS = PULL_BITS + STATE_FRAC - 3;
  localparam int SUM_BITS = STATE_FRAC + 18 + ADDRESS_BITS;
  localparam int TOTAL_BITS = BITS + 1 + $clog2(COUNT);

  function automatic logic [ADDRESS_BITS-1:0] after(input logic [ADDRESS_BITS-1:0] address);
    after = address == ADDRESS_BITS'(COUNT - 1) ? '0 : address + 1'b1;
  endfunction

  function automatic logic [BITS-1:0] saturated(input logic [SUM_BITS-1:0] sum);
    if (sum[SUM_BITS-1:BITS-1] == '0 || &sum[SUM_BITS-1:BITS-1]) saturated = sum[BITS-1:0];
    else saturated = {sum[SUM_BITS-1], {(BITS - 1) {!sum[SUM_BITS-1]}}};
  endfunction

  (* no_rw_check *) logic [BITS-1:0] words[0:COUNT-1], speeds[0:COUNT-1];
  logic [ADDRESS_BITS-1:0] read_at, move_at, write_at;
  logic [7:0] moving;
  logic [4:0] flow_shift, own_rate_shift, own_leak_shift;

  // A name ends in the number of the clock after which it holds its stripe.
  logic signed [BITS-1:0] old1, old2, old6, leak4, new8, added3, added4, added5;
  logic signed [BITS-1:0] speed1, speed2, speed3, speed4, speed7, speed8;
  logic signed [BITS:0] dithered3, mean, drag4;
  logic signed [BITS+1:0] coast5;
  logic signed [PULL_BITS-1:0] asked1;
  logic signed [STEP_BITS-1:0] asked2, step4;
  logic signed [SUM_BITS-1:0] change5, height5, height6, move6, sum7;
  logic signed [TOTAL_BITS-1:0] total;
  logic [3:0] opens;  // the first stripe is at this stage
  wire unused = &step4;
  wire writing = moving[7] && (updating || first);

  fpnuc_adaptive_dither #(.BITS(STEP_BITS)) rate (
      .clk, .step(1'b1), .phase, .shift(own_rate_shift), .value(asked2), .result(step4)
  );
  fpnuc_adaptive_dither #(.BITS(BITS)) leak (
      .clk, .step(1'b1), .phase, .shift(own_leak_shift), .value(old2), .result(leak4)
  );
  fpnuc_adaptive_line_mean #(.LENGTH(LENGTH), .BITS(BITS)) lifted (.sum(lift), .mean(added3), .*);
  fpnuc_shift #(.BITS(BITS), .STEPS(4)) from_2 (.clk, .step(1'b1), .in_data(old2), .out_data(old6));

  always_ff @(posedge clk) begin
    flow_shift     <= raw_shift > 5'd5 ? raw_shift + 5'd1 : 5'd6;
    own_rate_shift <= levelling ? flow_shift + 5'($clog2(LENGTH)) : rate_shift + 5'(SLOWER);
    own_leak_shift <= leak_shift + 5'(LESS_LEAK);

    if (read) stripe <= words[read_at];
    old1   <= words[move_at];
    speed1 <= speeds[move_at];
    if (writing) begin
      words[write_at]  <= new8;
      speeds[write_at] <= speed8;
      total            <= (write_at == '0 ? '0 : total) + TOTAL_BITS'(new8) + TOTAL_BITS'(speed8);
    end

    // On a raw sensor the misses add up to the ghost's profile, which waits a frame as the speed.
    if (move && move_at == '0) mean <= total[TOTAL_BITS-1-:BITS+1];
    asked1 <= levelling && backward ? -pull : pull;
    asked2 <= pulling ? STEP_BITS'(asked1) << (STATE_FRAC - 3) : '0;
    opens  <= {opens[2:0], move_at == '0};
    if (moving[3]) height5 <= (opens[3] ? SUM_BITS'(0) : height5) + SUM_BITS'(step4);
    {added4, added5} <= {added3, added4};
    height6 <= height5 - SUM_BITS'(added5);

    {old2, speed2, speed3, speed4} <= {old1, speed1, speed2, speed3};
    dithered3 <= {speed2[BITS-1], speed2} + (BITS + 1)'(phase[23:21]);
    drag4     <= levelling ? mean : dithered3 >>> 3;
    coast5    <= (levelling ? steady : chasing) ? (BITS + 2)'(speed4) - (BITS + 2)'(drag4) : '0;

    change5 <= levelling ? '0 : SUM_BITS'(step4) - SUM_BITS'(leak4);
    move6   <= change5 + SUM_BITS'(coast5);
    sum7    <= SUM_BITS'(old6) + move6;
    speed7  <= saturated(levelling ? height6 : move6);
    {new8, speed8} <= first ? '0 : {saturated(sum7), speed7};

    if (rst) begin
      {read_at, move_at, write_at, moving} <= '0;
    end else begin
      moving <= {moving[6:0], move};
      if (advance) read_at <= after(read_at);
      if (move) move_at <= after(move_at);
      if (moving[7]) write_at <= after(write_at);
    end
  end

  // Whether over half of the stripes are beyond four times the roughness.
  logic signed [18:0] lowest;
  logic [ADDRESS_BITS:0] beyond;
  logic beyond9, last9, last10;
  wire signed [18:0] highest = {1'b0, roughness, 2'b00};
  wire signed [18:0] whole8 = 19'($signed(new8[BITS-1:STATE_FRAC]));

  always_ff @(posedge clk) begin
    lowest  <= -highest;
    beyond9 <= writing && (whole8 > highest || whole8 < lowest);
    last9   <= writing && write_at == ADDRESS_BITS'(COUNT - 1);
    last10  <= last9;
    beyond  <= first || last10 ? '0 : beyond + (ADDRESS_BITS + 1)'(beyond9);
    if (CHASE == 0 || first || levelling) chasing <= 1'b0;
    else if (last10) chasing <= beyond > (ADDRESS_BITS + 1)'(COUNT / 2);
  end

  localparam int LIMIT_BITS = STATE_FRAC + 21;
  logic [19:0] twelve_spreads;
  logic signed [LIMIT_BITS-1:0] fastest, fastest_back;
  logic wild9;

  always_ff @(posedge clk) begin
    twelve_spreads <= {1'b0, spread, 3'd0} + {2'b00, spread, 2'd0};
    fastest        <= {1'b0, twelve_spreads, STATE_FRAC'(0)} >> (flow_shift - 5'd4);
    fastest_back   <= -fastest;
    wild9 <= writing && (LIMIT_BITS'(speed8) > fastest || LIMIT_BITS'(speed8) < fastest_back);
    wild  <= levelling && !(move && move_at == '0) && (wild || wild9) && !first;
  end
endmodule
