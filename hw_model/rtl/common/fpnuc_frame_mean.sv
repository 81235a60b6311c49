// mean = round(sum of a frame's unsigned values / PIXELS), and 0 until the first is worked out.
// `finish` comes after the last `add`. `busy` rises after it, and falls with the new mean in place.
module fpnuc_frame_mean #(
    parameter int PIXELS = 640 * 512,
    parameter int BITS   = 26,
    parameter int RULE   = 2
) (
    input  logic            clk,
    input  logic            rst,
    input  logic            add,
    input  logic [BITS-1:0] value,
    input  logic            finish,
    output logic            busy,
    output logic [BITS-1:0] mean
);
  localparam int COUNT_BITS = $clog2(PIXELS + 1);
  localparam int SUM_BITS = BITS + $clog2(PIXELS);

  logic [SUM_BITS-1:0] sum;
  logic [SUM_BITS+1:0] exact;
  logic [BITS-1:0] rounded;
  logic dividing, done;

  fpnuc_serial_divide #(.DIVIDEND_BITS(SUM_BITS), .DIVISOR_BITS(COUNT_BITS)) divide (
      .clk, .rst, .start(finish), .dividend(sum), .divisor(COUNT_BITS'(PIXELS)),
      .busy(dividing), .done, .exact
  );
  fpnuc_round #(.IN_BITS(SUM_BITS + 3), .SHIFT(2), .OUT_BITS(BITS), .RULE(RULE)) round (
      .value({1'b0, exact}), .rounded
  );

  always_ff @(posedge clk) begin
    if (rst || finish) sum <= '0;
    else if (add) sum <= sum + SUM_BITS'(value);
    if (rst) mean <= '0;
    else if (done) mean <= rounded;
  end

  assign busy = dividing || done;
endmodule
