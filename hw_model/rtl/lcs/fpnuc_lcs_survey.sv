// levels=auto: the energy that each of four levels loses by going down and up again.
// It watches the words that go into reduce, and those that expand makes of them.
module fpnuc_lcs_survey #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 20
) (
    input  logic            clk,
    input  logic            rst,
    input  logic [     1:0] level,
    input  logic            fine_valid,
    input  logic [BITS-1:0] fine,
    input  logic            smooth_valid,  // at most every third clock
    input  logic [BITS-1:0] smooth,
    input  logic            smooth_last,
    output logic            level_done,
    output logic [     2:0] levels         // the choice, once level 3 is done
);
  // Reduce waits for expand to take each word, so it is never much over three lines ahead.
  localparam int ADDRESS_BITS = $clog2(3 * WIDTH + 8);
  localparam int COUNT_BITS = $clog2(WIDTH * HEIGHT + 1);

  function automatic int pixels_at(input int k);
    pixels_at = (((WIDTH - 1) >> k) + 1) * (((HEIGHT - 1) >> k) + 1);
  endfunction
  localparam int PIXELS_1 = pixels_at(1), PIXELS_2 = pixels_at(2), PIXELS_3 = pixels_at(3);

  logic [ADDRESS_BITS-1:0] write_at, read_at;
  logic [BITS-1:0] delayed, distance, energy;
  logic [BITS:0] difference;
  logic [BITS+COUNT_BITS-1:0] total;
  logic [COUNT_BITS-1:0] unused_rest;
  logic [BITS+1:0] thrice_finer;
  logic [1:0] valid;
  logic [2:0] last;
  logic busy, was_busy;

  wire load = last[2];
  wire [COUNT_BITS-1:0] pixels = COUNT_BITS'(
      level == 0 ? WIDTH * HEIGHT : level == 1 ? PIXELS_1 : level == 2 ? PIXELS_2 : PIXELS_3);

  fpnuc_lcs_ram #(.BITS(BITS), .ADDRESS_BITS(ADDRESS_BITS)) lines (
      .write(fine_valid), .write_data(fine), .read_data(delayed), .*
  );
  fpnuc_lcs_quotient #(.BITS(BITS), .DIVISOR_BITS(COUNT_BITS)) average (
      .dividend(total), .divisor(pixels), .quotient(energy), .remainder(unused_rest), .*
  );

  assign level_done = was_busy && !busy;

  always_ff @(posedge clk) begin
    if (smooth_valid) difference <= {1'b0, delayed} - {1'b0, smooth};
    if (valid[0]) distance <= BITS'(difference[BITS] ? -difference : difference);
    if (rst || load) total <= '0;
    else if (valid[1]) total <= total + (BITS + COUNT_BITS)'(distance);
    if (level_done) thrice_finer <= {1'b0, energy, 1'b0} + {2'b00, energy};

    if (rst) begin
      {write_at, read_at, valid, last, was_busy} <= '0;
      levels <= 3'd4;
    end else begin
      if (fine_valid) write_at <= write_at + 1'b1;
      if (smooth_valid) read_at <= read_at + 1'b1;
      valid    <= {valid[0], smooth_valid};
      last     <= {last[1:0], smooth_valid && smooth_last};
      was_busy <= busy;
      if (level_done && level != 0 && levels == 4 && {energy, 2'b00} >= thrice_finer)
        levels <= {1'b0, level};
    end
  end
endmodule
