// The once-a-block work, as passes over the queue that holds the sums. Each pass takes a word a
// pixel from the queue and puts one back, until the last, which writes the next table.
//
//   pass     takes                    puts back                  image to shape   smooth words of
//   measure  sums                     thin, deviation, mean      deviation*
//   feed*    thin, deviation, mean    the same                   deviation
//   respond  thin, deviation, mean    response, thin, image, mean   image         deviation
//   cascade  response, thin, image, mean                                          image
//
// *With SURVEY, the first block's measure gives the mean to choose the levels by, and feed follows.
module fpnuc_lcs_solver #(
    parameter int PIXELS          = 640 * 512,
    parameter int BITS            = 14,
    parameter int GAIN_BITS       = 16,
    parameter int GAIN_FRAC       = 14,
    parameter int OFFSET_BITS     = 24,
    parameter int OFFSET_FRAC     = 7,
    parameter int STATE_FRAC      = 6,
    parameter int STATE_RULE      = 2,
    parameter int GAIN_RULE       = 2,
    parameter int GAIN_LOW        = 4096,
    parameter int GAIN_HIGH       = 65535,
    parameter int BLOCK           = 256,
    parameter int FIRST_GAIN      = 1,
    parameter int LATER_GAIN      = 0,
    parameter int DRIFT_THRESHOLD = 1,
    parameter int SURVEY          = 0,
    parameter int COUNTED         = 0,
    parameter int SUM_BITS        = 22,
    parameter int SQUARES_BITS    = 36,
    parameter int SHAPED_BITS     = 24,
    parameter int WORD_BITS       = 61
) (
    input  logic clk,
    input  logic rst,
    input  logic start,
    output logic solving,    // from the clock after `start` until the next table is written
    output logic renew,      // then: whether that table is to come into force
    output logic cascading,  // the first block is over

    input  logic [WORD_BITS-1:0] in_word,
    input  logic                 in_valid,
    output logic                 in_ready,
    output logic [WORD_BITS-1:0] out_word,
    output logic                 out_valid,
    input  logic                 out_ready,

    output logic [SHAPED_BITS-1:0] image,
    output logic                   image_valid,
    input  logic                   image_ready,
    input  logic [SHAPED_BITS-1:0] smooth,
    input  logic                   smooth_valid,
    output logic                   smooth_ready,

    output logic                           old_fetch,
    input  logic [GAIN_BITS+OFFSET_BITS:0] s_old_tdata,
    input  logic                           s_old_tvalid,
    output logic                           s_old_tready,
    output logic [GAIN_BITS+OFFSET_BITS:0] m_table_tdata,
    output logic                           m_table_tvalid,
    input  logic                           m_table_tready
);
  localparam int STATE_BITS = BITS + STATE_FRAC;
  localparam int COUNT_BITS = $clog2(BLOCK + 1);
  localparam int TOTAL_BITS = SHAPED_BITS + 1 + $clog2(PIXELS);
  localparam logic [63:0] LIMIT = 64'(DRIFT_THRESHOLD) * 64'(PIXELS);
  localparam int LIMIT_BITS = $clog2(DRIFT_THRESHOLD + 1) + $clog2(PIXELS + 1);

  // The fields of a word, as sums and as each later record.
  wire [SUM_BITS-1:0] sum = in_word[SUM_BITS-1:0];
  wire [SQUARES_BITS-1:0] squares = in_word[SUM_BITS+:SQUARES_BITS];
  wire [COUNT_BITS-1:0] count = COUNTED != 0 ? COUNT_BITS'(in_word >> SUM_BITS + SQUARES_BITS)
                                             : COUNT_BITS'(BLOCK);
  wire [STATE_BITS-1:0] in_mean = in_word[STATE_BITS-1:0];
  wire [SHAPED_BITS-1:0] in_image = in_word[STATE_BITS+:SHAPED_BITS];  // or the deviation
  wire in_thin = in_word[STATE_BITS+SHAPED_BITS];
  wire [GAIN_BITS-1:0] in_response = in_word[STATE_BITS+SHAPED_BITS+1+:GAIN_BITS];

  logic measuring, feeding, averaging, responding, renewing, deciding, reading;
  logic measure_take, measure_give, respond_take, respond_give, cascade_give, feed;
  logic measured_thin, responded_thin, last_in, last_out, finish, level_busy, spread_busy;
  logic [STATE_BITS-1:0] measured_mean, deviation, responded_mean, level, spread;
  logic [GAIN_BITS-1:0] response;
  logic [SHAPED_BITS-1:0] responded_image;
  logic [GAIN_BITS+OFFSET_BITS:0] new_words;
  logic [SHAPED_BITS:0] drift;

  wire offered = reading && in_valid;
  wire room = !out_valid && !image_valid;
  wire surveys = SURVEY != 0 && !cascading;
  wire stored = measure_give || feed || respond_give;
  wire pass_done = last_out && (stored || cascade_give);
  wire averaged = averaging && !finish && !level_busy && !spread_busy;

  assign feed = SURVEY != 0 && feeding && offered && room;
  assign in_ready = measure_take || feed || respond_take || s_old_tready;
  assign smooth_ready = respond_take || s_old_tready;

  fpnuc_last_pixel #(.PIXELS(PIXELS)) coming (.clk, .rst, .step(in_ready), .last(last_in));
  fpnuc_last_pixel #(.PIXELS(PIXELS)) going (
      .clk, .rst, .step(stored || cascade_give), .last(last_out)
  );

  fpnuc_lcs_measure #(
      .BITS(BITS), .STATE_FRAC(STATE_FRAC), .BLOCK(BLOCK),
      .COUNT_BITS(COUNT_BITS), .SUM_BITS(SUM_BITS), .SQUARES_BITS(SQUARES_BITS)
  ) measure (
      .in_valid(measuring && offered), .take(measure_take), .give(measure_give),
      .thin(measured_thin), .mean(measured_mean), .*
  );
  fpnuc_frame_mean #(.PIXELS(PIXELS), .BITS(STATE_BITS), .RULE(STATE_RULE)) frame_level (
      .add(measure_give), .value(measured_mean), .busy(level_busy), .mean(level), .*
  );
  fpnuc_frame_mean #(.PIXELS(PIXELS), .BITS(STATE_BITS), .RULE(STATE_RULE)) frame_spread (
      .add(measure_give), .value(deviation), .busy(spread_busy), .mean(spread), .*
  );
  fpnuc_lcs_respond #(
      .STATE_BITS(STATE_BITS), .SHAPED_BITS(SHAPED_BITS),
      .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC), .GAIN_LOW(GAIN_LOW), .GAIN_HIGH(GAIN_HIGH),
      .GAIN_RULE(GAIN_RULE), .STATE_RULE(STATE_RULE)
  ) respond (
      .wants_gain(cascading ? LATER_GAIN != 0 : FIRST_GAIN != 0),
      .in_valid(responding && offered && smooth_valid), .take(respond_take), .give(respond_give),
      .deviation(in_image[STATE_BITS-1:0]), .smooth(smooth[STATE_BITS-1:0]),
      .thin(responded_thin), .mean(responded_mean), .image(responded_image), .*
  );
  fpnuc_lcs_cascade #(
      .STATE_BITS(STATE_BITS), .STATE_FRAC(STATE_FRAC), .SHAPED_BITS(SHAPED_BITS),
      .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC),
      .OFFSET_BITS(OFFSET_BITS), .OFFSET_FRAC(OFFSET_FRAC),
      .GAIN_RULE(GAIN_RULE), .STATE_RULE(STATE_RULE)
  ) cascade (
      .in_valid(renewing && offered && smooth_valid && s_old_tvalid), .take(s_old_tready),
      .thin(in_thin), .mean(in_mean), .response(in_response), .image(in_image),
      .old_words(s_old_tdata), .room(!m_table_tvalid), .give(cascade_give), .*
  );

  always_ff @(posedge clk) begin
    if (measure_give) begin
      out_word <= WORD_BITS'({measured_thin, SHAPED_BITS'(deviation), measured_mean});
      image    <= SHAPED_BITS'(surveys ? measured_mean : deviation);
    end else if (respond_give) begin
      out_word <= WORD_BITS'({response, responded_thin, responded_image, responded_mean});
      image    <= responded_image;
    end else if (SURVEY != 0 && feeding && room) begin
      out_word <= WORD_BITS'({in_thin, in_image, in_mean});
      image    <= in_image;
    end
    if (cascade_give) m_table_tdata <= new_words;
    out_valid      <= !rst && (stored || (out_valid && !out_ready));
    image_valid    <= !rst && (stored || (image_valid && !image_ready));
    m_table_tvalid <= !rst && (cascade_give || (m_table_tvalid && !m_table_tready));
  end

  // 256 * total_drift > steady
  logic [TOTAL_BITS-1:0] total_drift;
  logic [STATE_BITS+LIMIT_BITS-1:0] steady;
  logic steady_busy;
  wire decided = deciding && !m_table_tvalid && !steady_busy;

  fpnuc_lcs_product #(.A_BITS(STATE_BITS), .B_BITS(LIMIT_BITS)) times_limit (
      .clk, .rst, .load(averaged), .a(spread), .b(LIMIT_BITS'(LIMIT)),
      .busy(steady_busy), .product(steady)
  );

  always_ff @(posedge clk) begin
    if (start) total_drift <= '0;
    else if (cascade_give) total_drift <= total_drift + TOTAL_BITS'(drift);
    if (decided) renew <= !cascading || 64'(total_drift) > 64'(steady) >> 8;
  end

  wire begin_feed = measuring && pass_done && surveys;
  wire begin_average = pass_done && (feeding || (measuring && !surveys));
  wire begin_cascade = responding && pass_done;

  always_ff @(posedge clk) begin
    if (rst) begin
      {solving, cascading, reading, finish, old_fetch} <= '0;
      {measuring, feeding, averaging, responding, renewing, deciding} <= '0;
    end else begin
      measuring  <= start || (measuring && !pass_done);
      feeding    <= begin_feed || (feeding && !pass_done);
      averaging  <= begin_average || (averaging && !averaged);
      responding <= averaged || (responding && !pass_done);
      renewing   <= begin_cascade || (renewing && !pass_done);
      deciding   <= (renewing && pass_done) || (deciding && !decided);
      solving    <= start || (solving && !decided);
      cascading  <= cascading || decided;
      finish     <= measuring && pass_done;
      old_fetch  <= begin_cascade;
      // A pass must stop short of the words that it has put back itself.
      if (start || begin_feed || averaged || begin_cascade) reading <= 1'b1;
      else if (in_ready && last_in) reading <= 1'b0;
    end
  end
endmodule
