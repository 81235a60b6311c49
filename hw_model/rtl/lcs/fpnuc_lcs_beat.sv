// The pace of a pipeline whose stages are serial units. On each `beat` every unit loads from the
// stage before, and the next beat waits until none is busy. So a pixel costs the slowest unit's
// steps plus two clocks, and a register that runs freely behind a result is settled in time.
module fpnuc_lcs_beat #(
    parameter int STAGES = 3
) (
    input  logic clk,
    input  logic rst,
    input  logic busy,
    input  logic in_valid,
    output logic take,      // the input is loaded in this clock
    input  logic room,
    output logic give,      // the last stage's result must be stored in this clock
    output logic beat
);
  logic [STAGES-1:0] valid;
  wire due = !rst && !beat && !busy && room && (in_valid || valid != 0);

  always_ff @(posedge clk) begin
    beat <= due;
    take <= due && in_valid;
    give <= due && valid[STAGES-1];
    if (rst) valid <= '0;
    else if (beat) valid <= STAGES'({valid, take});
  end
endmodule
