// Takes one band out of the heights, and adds its share to the noise. A line leaves seven steps
// after the one REACH lines later has entered. Lines come round in turn, and heights wrap.
module fpnuc_destripe_band #(
    parameter int LINES = 640,
    parameter int BITS  = 25,
    parameter int REACH = 1,
    parameter int KNEE  = 16    // in halves of the strength; a power of two
) (
    input logic clk,
    input logic ce,
    input logic clear,

    input logic [15:0] strength,  // steady for three clocks
    input logic [15:0] median,

    input  logic            valid_in,
    input  logic [BITS-1:0] height_in,
    input  logic [    21:0] noise_in,
    output logic            valid_out,
    output logic [BITS-1:0] height_out,
    output logic [    21:0] noise_out,
    output logic            over,        // the band is beyond the median
    output logic            last         // of the lines
);
  localparam int AT_BITS = $clog2(LINES + REACH + 1);
  localparam int WIDE = BITS > 22 ? BITS : 22;

  logic [BITS-1:0] after, own, before_it;
  logic [21:0] noise1, noise6;
  logic [REACH:0] filled;
  logic [AT_BITS-1:0] at;
  logic has_before, has_after, entered;
  logic [7:2] valid;
  wire shift = ce && valid_in;
  wire centred = entered && filled[REACH];
  wire wraps = at == AT_BITS'(LINES - 1);

  always_ff @(posedge clk) if (shift) after <= height_in;
  fpnuc_shift #(.BITS(BITS), .STEPS(REACH)) to_own (
      .clk, .step(shift), .in_data(after), .out_data(own)
  );
  fpnuc_shift #(.BITS(BITS), .STEPS(REACH)) to_before (
      .clk, .step(shift), .in_data(own), .out_data(before_it)
  );
  fpnuc_shift #(.BITS(22), .STEPS(REACH + 1)) beside_own (
      .clk, .step(shift), .in_data(noise_in), .out_data(noise1)
  );

  always_ff @(posedge clk) begin
    if (clear) begin
      {filled, entered, valid} <= '0;
    end else if (ce) begin
      if (valid_in) filled <= {filled[REACH-1:0], 1'b1};
      entered <= valid_in;
      valid   <= {valid[6:2], centred};
    end
    if (clear || (ce && centred && wraps)) begin
      {at, has_before, has_after} <= {AT_BITS'(0), 1'b0, LINES > REACH};
    end else if (ce && centred) begin
      at <= at + 1'b1;
      if (at == AT_BITS'(REACH - 1)) has_before <= 1'b1;
      if (at == AT_BITS'(LINES - REACH - 1)) has_after <= 1'b0;
    end
  end
  assign valid_out = valid[7];

  // A name ends in the number of the step after which it holds its line.
  logic [19:0] halves;
  logic [20:0] three_knees;
  logic [BITS-1:0] rise2, fall2, own3, height4;
  logic signed [BITS-1:0] band3;
  logic [WIDE-1:0] size4, size5;
  logic signed [WIDE-1:0] room5;
  logic [21:0] share6;
  logic [6:4] negative;
  logic over5;
  wire unused = halves[0];

  fpnuc_shift #(.BITS(BITS), .STEPS(2)) own_wait (.clk, .step(ce), .in_data(own), .out_data(own3));
  fpnuc_shift #(.BITS(22), .STEPS(5)) noise_wait (.clk, .step(ce), .in_data(noise1), .out_data(noise6));
  fpnuc_shift #(.BITS(1), .STEPS(6)) last_wait (.clk, .step(ce), .in_data(wraps), .out_data(last));
  fpnuc_shift #(.BITS(1), .STEPS(2)) over_wait (.clk, .step(ce), .in_data(over5), .out_data(over));
  fpnuc_shift #(.BITS(BITS), .STEPS(3)) height_wait (
      .clk, .step(ce), .in_data(height4), .out_data(height_out)
  );

  always_ff @(posedge clk) begin
    halves      <= 20'(strength) << $clog2(KNEE);
    three_knees <= 21'(halves[19:1]) + 21'({halves[19:1], 1'b0});
    if (ce) begin
      rise2 <= has_before ? own - before_it : '0;
      fall2 <= has_after ? own - after : '0;

      band3 <= $signed(rise2 + fall2) >>> 2;

      height4  <= own3 - band3;
      size4    <= band3[BITS-1] ? -WIDE'(band3) : WIDE'(band3);
      negative <= {negative[5:4], band3[BITS-1]};

      size5 <= size4;
      room5 <= $signed(WIDE'(three_knees) - size4) >>> 1;
      over5 <= size4 > WIDE'(median);

      share6 <= room5[WIDE-1] ? '0 : 22'($unsigned(room5) < size5 ? $unsigned(room5) : size5);

      noise_out <= noise6 + (share6 ^ {22{negative[6]}}) + 22'(negative[6]);
    end
  end
endmodule
