// What the keys guard_gain, shutter and raw_sensor watch for: a frame's mean input, tables that do
// harm, and a pattern that dwarfs the scene. The mean takes BITS + log2(PIXELS) + 4 clocks.
module fpnuc_adaptive_survey #(
    parameter int PIXELS     = 640 * 512,
    parameter int BITS       = 14,
    parameter int GUARD_GAIN = 1,
    parameter int SHUTTER    = 1,
    parameter int RAW_SENSOR = 1
) (
    input logic clk,
    input logic rst,
    input logic ce,

    input logic [4*BITS+6:0] own,      // a pixel's view
    input logic [4*BITS+6:0] earlier,  // that of its upper left neighbour
    input logic              counted,  // four clocks later
    input logic [      15:0] roughness,
    input logic [      15:0] spread,

    input  logic ended,
    output logic surveyed,
    input  logic young,
    input  logic motionless,
    input  logic commit,
    output logic restart,
    output logic to_levelling,

    output logic            levelling,
    output logic            turning,
    output logic [BITS-1:0] brightness
);
  localparam int C = $clog2(PIXELS + 1);
  localparam int NOISE_QUORUM = 3 << (($clog2(PIXELS) + 1) / 2);
  localparam int HARM = PIXELS / 8 > NOISE_QUORUM ? PIXELS / 8 : NOISE_QUORUM;
  localparam int LOW_HARM = PIXELS / 32 > NOISE_QUORUM ? PIXELS / 32 : NOISE_QUORUM;

  wire [BITS-1:0] raw = own[0+:BITS], other_raw = earlier[0+:BITS];
  wire [BITS+2:0] fine = own[BITS+:BITS+3], other_fine = earlier[BITS+:BITS+3];
  wire [BITS:0] change = own[3*BITS+4+:BITS+1];
  wire unused = &{own, earlier};

  // A name ends in the number of the clock after which it holds its pixel.
  logic [BITS:0] rise_in1;
  logic [BITS+3:0] rise_out1;
  logic [BITS-1:0] step_in2, step_out2, value1, value4;
  logic [1:0] above1;
  logic changed1, changed2, same_side2;
  logic [3:0] flags3, flags4;  // {same_side, dwarfing, better, worse}

  always_ff @(posedge clk) begin
    if (ce) begin
      rise_in1   <= {1'b0, raw} - {1'b0, other_raw};
      rise_out1  <= {1'b0, fine} - {1'b0, other_fine};
      above1     <= {raw > brightness, other_raw > brightness};
      changed1   <= change != '0;
      value1     <= raw == '0 || raw == '1 ? brightness : raw;

      step_in2   <= BITS'(rise_in1[BITS] ? -rise_in1 : rise_in1);
      step_out2  <= BITS'((rise_out1[BITS+3] ? -rise_out1 : rise_out1) >> 3);
      same_side2 <= above1[0] == above1[1];
      changed2   <= changed1;

      flags3[0]  <= changed2 && step_out2 > step_in2;
      flags3[1]  <= changed2 && step_out2 < step_in2;
      flags3[2]  <= 22'(step_in2) > {roughness, 6'd0};
      flags3[3]  <= same_side2;
      flags4     <= flags3;
    end
  end

  logic busy, was_busy;
  assign surveyed = was_busy && !busy;

  fpnuc_shift #(.BITS(BITS), .STEPS(3)) from_1 (.clk, .step(ce), .in_data(value1), .out_data(value4));
  fpnuc_frame_mean #(.PIXELS(PIXELS), .BITS(BITS), .RULE(2)) averaging (
      .clk, .rst, .add(counted), .value(value4), .finish(ended), .busy, .mean(brightness)
  );

  logic [3:0] hits;
  logic signed [C+2:0] harm;
  logic [C-1:0] dwarfing, same_side;
  logic frozen, stale, dwarfed, goes_raw;

  always_ff @(posedge clk) begin
    was_busy <= busy && !rst;
    hits     <= counted && !rst ? flags4 : '0;
    if (rst || commit) begin
      {harm, dwarfing, same_side} <= '0;
    end else begin
      harm      <= harm + {{(C + 2) {hits[1]}}, |hits[1:0]};
      dwarfing  <= dwarfing + C'(hits[2]);
      same_side <= same_side + C'(hits[3]);
    end
    stale    <= SHUTTER != 0 && harm > $signed((C + 3)'(frozen ? LOW_HARM : HARM));
    dwarfed  <= dwarfing > C'(PIXELS / 2) && same_side <= C'((9 * PIXELS - 1) / 16);
    goes_raw <= RAW_SENSOR != 0 && dwarfed && young && !levelling && !stale;
    turning  <= GUARD_GAIN == 0 || {spread, 5'd0} > 21'(brightness);
    restart  <= commit && (stale || goes_raw) && !rst;

    if (rst || restart) frozen <= 1'b0;
    else if (commit) frozen <= motionless;
    if (rst) levelling <= 1'b0;
    else if (commit && (stale || goes_raw)) levelling <= goes_raw;
  end

  assign to_levelling = levelling && !rst;
endmodule
