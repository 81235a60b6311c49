// The scene's velocity across the columns, or the rows: the shift at which the trends of their sums
// agree best with those of the last learning frame. It is ready 17 clocks after `ended`.
module fpnuc_adaptive_match #(
    parameter int LINES    = 640,
    parameter int SUM_BITS = 24
) (
    input logic clk,
    input logic rst,

    input logic first,
    input logic updating,
    input logic ended,     // three clocks or more after the last `done`

    input  logic                       done,     // `sum` is the next line's
    input  logic signed [SUM_BITS-1:0] sum,
    output logic signed [         5:0] velocity
);
  localparam int REACH = 7;
  localparam int BASE = 3;
  localparam int SHIFTS = 2 * REACH + 1;
  localparam int C = $clog2(LINES + 1);

  logic signed [SUM_BITS-1:0] base;
  logic [REACH:0] fresh, stored;  // trends, the latest line's lowest
  logic [REACH+BASE:0] filled;
  logic stepped, stored_next;
  wire step = done && (updating || first);  // the sums of frame 0 are all 0, which clears the trends

  fpnuc_shift #(.BITS(SUM_BITS), .STEPS(BASE)) sums (.clk, .step, .in_data(sum), .out_data(base));
  fpnuc_line #(.BITS(1), .STEPS(LINES - 1)) trends (
      .clk, .rst, .step, .in_data(fresh[0]), .out_data(stored_next)
  );

  always_ff @(posedge clk) begin
    if (step) begin
      fresh  <= {fresh[REACH-1:0], filled[BASE-1] && sum > base};
      stored <= {stored[REACH-1:0], stored_next};
    end
    if (rst || ended) filled <= '0;
    else if (step) filled <= {filled[REACH+BASE-1:0], 1'b1};
    stepped <= done && updating;
  end

  // After the frame the counts file past in the order of their shifts, and zeros follow them in.
  logic [SHIFTS-1:0] scanning;
  logic [C-1:0] most, passed;
  logic signed [3:0] shift;
  logic signed [5:0] best;
  logic busy, scanned;

  for (genvar i = 0; i <= SHIFTS; i++) begin : g_shift
    logic [C-1:0] agree;
    if (i == SHIFTS) begin : g_beyond
      assign agree = '0;
    end else begin : g_tried
      wire same = fresh[i>REACH?i-REACH : 0] == stored[i<REACH?REACH-i : 0];
      always_ff @(posedge clk) begin
        if (first) agree <= '0;
        else if (busy) agree <= g_shift[i+1].agree;
        else if (stepped && filled[REACH+BASE]) agree <= agree + C'(same);
      end
    end
  end

  wire [C-1:0] present = g_shift[0].agree, coming = g_shift[1].agree;
  wire better = shift > 0 ? present > most : present >= most;

  always_ff @(posedge clk) begin
    scanning <= rst ? '0 : {scanning[SHIFTS-2:0], ended && updating};
    busy     <= !rst && ((ended && updating) || (busy && !scanning[SHIFTS-1]));
    scanned  <= scanning[SHIFTS-1];
    if (!busy) {shift, most, passed} <= {-4'(REACH), C'(0), C'(0)};
    else begin
      {shift, passed} <= {shift + 4'sd1, present};
      if (better) {most, best} <= {present, coming > passed ? {shift, 2'b01} : {shift - 4'sd1, 2'b11}};
    end
    if (first) velocity <= 6'sd1;
    else if (scanned) velocity <= best;
  end
endmodule
