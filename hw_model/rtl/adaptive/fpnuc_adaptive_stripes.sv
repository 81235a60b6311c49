// The offsets of all columns, or of all rows, in block RAM. Each is read for its pixels, and is
// later moved once, by the sum of their pulls. Frame 0 clears them, and reads junk.
module fpnuc_adaptive_stripes #(
    parameter int COUNT      = 640,
    parameter int BITS       = 22,
    parameter int STATE_FRAC = 8,
    parameter int PULL_BITS  = 27,
    parameter int SLOWER     = 8,  // than the pixels' rate, as a shift; -1 or more
    parameter int LESS_LEAK  = 2
) (
    input logic clk,
    input logic rst,

    input logic        first,
    input logic        updating,
    input logic        pulling,
    input logic [ 4:0] rate_shift,
    input logic [ 4:0] leak_shift,
    input logic [23:0] phase,

    input  logic            read,     // `stripe` takes the present word
    input  logic            advance,  // the next word becomes the present one
    output logic [BITS-1:0] stripe,

    input logic                        move,  // the next stripe in turn, in six clocks
    input logic signed [PULL_BITS-1:0] pull
);
  localparam int ADDRESS_BITS = COUNT > 1 ? $clog2(COUNT) : 1;
  localparam int STEP_BITS = PULL_BITS + STATE_FRAC - 3;
  localparam int SUM_BITS = (BITS > STEP_BITS ? BITS : STEP_BITS) + 1;

  function automatic logic [ADDRESS_BITS-1:0] after(input logic [ADDRESS_BITS-1:0] address);
    after = address == ADDRESS_BITS'(COUNT - 1) ? '0 : address + 1'b1;
  endfunction

  (* no_rw_check *) logic [BITS-1:0] words[0:COUNT-1];
  logic [ADDRESS_BITS-1:0] read_at, move_at, write_at;
  logic [5:0] moving;
  logic [4:0] own_rate_shift, own_leak_shift;

  // A name ends in the number of the clock after which it holds its stripe.
  logic signed [BITS-1:0] old1, old2, old3, old4, leak4, new6;
  logic signed [PULL_BITS-1:0] asked1;
  logic signed [STEP_BITS-1:0] asked2, step4;
  logic signed [SUM_BITS-1:0] sum5;
  wire [BITS-1:0] kept4 = old4 - leak4;
  wire fits = sum5[SUM_BITS-1:BITS-1] == '0 || &sum5[SUM_BITS-1:BITS-1];

  fpnuc_adaptive_dither #(.BITS(STEP_BITS)) rate (
      .clk, .step(1'b1), .phase, .shift(own_rate_shift), .value(asked2), .result(step4)
  );
  fpnuc_adaptive_dither #(.BITS(BITS)) leak (
      .clk, .step(1'b1), .phase, .shift(own_leak_shift), .value(old2), .result(leak4)
  );

  always_ff @(posedge clk) begin
    own_rate_shift <= rate_shift + 5'(SLOWER);
    own_leak_shift <= leak_shift + 5'(LESS_LEAK);

    if (read) stripe <= words[read_at];
    old1 <= words[move_at];
    if (moving[5] && (updating || first)) words[write_at] <= new6;

    asked1 <= pull;
    asked2 <= pulling ? STEP_BITS'(asked1) << (STATE_FRAC - 3) : '0;
    {old4, old3, old2} <= {old3, old2, old1};
    sum5 <= {{(SUM_BITS - BITS) {kept4[BITS-1]}}, kept4} + SUM_BITS'(step4);
    if (first) new6 <= '0;
    else new6 <= fits ? sum5[BITS-1:0] : {sum5[SUM_BITS-1], {(BITS - 1) {!sum5[SUM_BITS-1]}}};

    if (rst) begin
      {read_at, move_at, write_at, moving} <= '0;
    end else begin
      moving <= {moving[4:0], move};
      if (advance) read_at <= after(read_at);
      if (move) move_at <= after(move_at);
      if (moving[5]) write_at <= after(write_at);
    end
  end
endmodule
