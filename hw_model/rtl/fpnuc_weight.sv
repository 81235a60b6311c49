// The weight of the next accepted frame in a running mean, as fpnuc_average takes it: 1 / L with
// WEIGHT_FRAC fraction bits; or, if WINDOW is a power of two, log2(WINDOW / L).
// `busy` rises after `advance`, and falls with the new weight in place.
module fpnuc_weight #(
    parameter int WINDOW      = 128,
    parameter int WARMUP      = 1,
    parameter int WEIGHT_FRAC = 20
) (
    input  logic                 clk,
    input  logic                 rst,
    input  logic                 advance,
    output logic                 busy,
    output logic [WEIGHT_FRAC:0] weight
);
  localparam int BITS = WEIGHT_FRAC + 1;
  localparam int LONGEST = WINDOW == 0 ? 1 << (WEIGHT_FRAC - 4) : WINDOW;
  localparam int LENGTH_BITS = $clog2(LONGEST + 1);

  logic [LENGTH_BITS-1:0] length;
  logic changed;

  always_ff @(posedge clk) begin
    if (rst) length <= 1;
    else if (advance && WARMUP == 0 && WINDOW != 0) length <= LENGTH_BITS'(LONGEST);
    else if (advance && length != LENGTH_BITS'(LONGEST)) length <= length + 1'b1;
    changed <= !rst && advance;
  end

  if (WINDOW == 1 << $clog2(WINDOW)) begin : g_shift
    always_ff @(posedge clk) begin
      weight <= BITS'(LENGTH_BITS - 1);
      for (int place = 1; place < LENGTH_BITS; place++) begin
        if (length[place]) weight <= BITS'(LENGTH_BITS - 1 - place);
      end
    end
    assign busy = changed;
  end else begin : g_reciprocal
    localparam logic [BITS-1:0] ONE = 1 << WEIGHT_FRAC;
    logic [BITS+1:0] exact;
    logic dividing, done;

    fpnuc_serial_divide #(.DIVIDEND_BITS(BITS), .DIVISOR_BITS(LENGTH_BITS)) divide (
        .clk, .rst, .start(changed), .dividend(ONE + (BITS'(length) >> 1)), .divisor(length),
        .busy(dividing), .done, .exact
    );
    always_ff @(posedge clk) begin
      if (rst) weight <= ONE;
      else if (done) weight <= exact[BITS+1:2];
    end
    assign busy = changed || dividing || done;
    wire unused = &exact[1:0];
  end
endmodule
