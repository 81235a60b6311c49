// Unsigned long division, one bit a clock. `busy` rises after `start`; when it falls, `done` is
// high for a clock, and `exact` is as fpnuc_divide gives it. The divisor must stay steady.
module fpnuc_serial_divide #(
    parameter int DIVIDEND_BITS = 32,
    parameter int DIVISOR_BITS  = 16
) (
    input  logic                     clk,
    input  logic                     rst,
    input  logic                     start,
    input  logic [DIVIDEND_BITS-1:0] dividend,
    input  logic [ DIVISOR_BITS-1:0] divisor,
    output logic                     busy,
    output logic                     done,
    output logic [DIVIDEND_BITS+1:0] exact
);
  localparam int COUNT_BITS = $clog2(DIVIDEND_BITS + 1);

  logic [DIVISOR_BITS-1:0] remainder;
  logic [DIVIDEND_BITS:0] digits;  // the dividend's leave at the top; the quotient's enter below
  logic [COUNT_BITS-1:0] steps_after;

  wire [DIVISOR_BITS:0] doubled = {remainder, digits[DIVIDEND_BITS]};
  wire [DIVISOR_BITS:0] trial = doubled - {1'b0, divisor};
  wire fits = !trial[DIVISOR_BITS];

  always_ff @(posedge clk) begin
    if (start) begin
      remainder   <= '0;
      digits      <= {dividend, 1'b0};
      steps_after <= COUNT_BITS'(DIVIDEND_BITS);
    end else if (busy) begin
      remainder   <= fits ? trial[DIVISOR_BITS-1:0] : doubled[DIVISOR_BITS-1:0];
      digits      <= {digits[DIVIDEND_BITS-1:0], fits};
      steps_after <= steps_after - 1'b1;
    end
    busy <= !rst && (start || (busy && steps_after != 0));
    done <= !rst && !start && busy && steps_after == 0;
  end

  assign exact = {digits, remainder != 0};
endmodule
