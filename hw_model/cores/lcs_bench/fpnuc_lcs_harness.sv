// fpnuc_lcs or fpnuc_gcs with the memories that a port map cannot describe: the queues and the table
// banks. They record the taps after each frame.
module fpnuc_lcs_harness #(
    parameter int          WIDTH           = 640,
    parameter int          HEIGHT          = 512,
    parameter int          BITS            = 14,
    parameter int          OUTPUT_RULE     = 2,
    parameter int          WRAP            = 0,
    parameter int          GAIN_BITS       = 16,
    parameter int          GAIN_FRAC       = 14,
    parameter int          OFFSET_BITS     = 24,
    parameter int          OFFSET_FRAC     = 7,
    parameter int          ROUND_PRODUCT   = 0,
    parameter int          PRODUCT_RULE    = 0,
    parameter int          BAD_PIXELS      = 2,
    parameter int          GATE            = 1,
    parameter int          GATE_LIMIT      = 216,
    parameter logic [63:0] STILL_LIMIT     = 5 * 640 * 512,
    parameter int          STATE_FRAC      = 6,
    parameter int          STATE_RULE      = 2,
    parameter int          GAIN_RULE       = 2,
    parameter int          GAIN_LOW        = 4096,
    parameter int          GAIN_HIGH       = 65535,
    parameter int          BLOCK           = 256,
    parameter int          SWAP_DELAY      = 0,
    parameter int          FIRST_GAIN      = 1,
    parameter int          LATER_GAIN      = 0,
    parameter int          DRIFT_THRESHOLD = 1,
    parameter int          SUM_BITS        = 22,
    parameter int          SQUARES_BITS    = 36,
    parameter int          SHAPED_BITS     = 24,
    parameter int          WORD_BITS       = 61,
    parameter int          LEVELS          = 0,
    parameter int          CASCADE_LEVELS  = 0      // 0 for gcs, which has no pyramid
) (
    input  logic        clk,
    input  logic        rst,
    output logic        idle,

    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic            framing_error,

    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast,
    output logic            m_axis_taps,

    input  logic [(GATE > 1 ? 2 : 1)*BITS-1:0] s_gate_tdata,
    input  logic                               s_gate_tvalid,
    output logic                               s_gate_tready,
    output logic [(GATE > 1 ? 2 : 1)*BITS-1:0] m_gate_tdata,
    output logic                               m_gate_tvalid,
    input  logic                               m_gate_tready
);
  localparam int PIXELS = WIDTH * HEIGHT;
  localparam int STATE_BITS = BITS + STATE_FRAC;
  localparam int COUNT_BITS = $clog2(BLOCK + 1);

  wire [31:0] seed = fpnuc_tb.seed, stall = fpnuc_tb.gaps;
  wire [GAIN_BITS+OFFSET_BITS:0] s_table_tdata, s_old_tdata, m_table_tdata;
  wire [WORD_BITS-1:0] s_state_tdata, m_state_tdata;
  wire s_table_tvalid, s_table_tready, s_old_tvalid, s_old_tready, m_table_tvalid, m_table_tready;
  wire s_state_tvalid, s_state_tready, m_state_tvalid, m_state_tready;
  wire table_bank, table_fetch, old_fetch, solving;

  if (CASCADE_LEVELS == 0) begin : g_gcs
    fpnuc_gcs #(
        .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP),
        .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC), .OFFSET_BITS(OFFSET_BITS),
        .OFFSET_FRAC(OFFSET_FRAC), .ROUND_PRODUCT(ROUND_PRODUCT), .PRODUCT_RULE(PRODUCT_RULE),
        .BAD_PIXELS(BAD_PIXELS), .GATE(GATE), .GATE_LIMIT(GATE_LIMIT), .STILL_LIMIT(STILL_LIMIT),
        .STATE_FRAC(STATE_FRAC), .STATE_RULE(STATE_RULE), .GAIN_RULE(GAIN_RULE),
        .GAIN_LOW(GAIN_LOW), .GAIN_HIGH(GAIN_HIGH), .BLOCK(BLOCK), .SWAP_DELAY(SWAP_DELAY),
        .FIRST_GAIN(FIRST_GAIN), .LATER_GAIN(LATER_GAIN), .DRIFT_THRESHOLD(DRIFT_THRESHOLD),
        .SUM_BITS(SUM_BITS), .SQUARES_BITS(SQUARES_BITS), .SHAPED_BITS(SHAPED_BITS),
        .WORD_BITS(WORD_BITS)
    ) core (.*);
  end else begin : g_lcs
    wire [SHAPED_BITS-1:0] s_pyramid_tdata, m_pyramid_tdata;
    wire s_pyramid_tvalid, s_pyramid_tready, m_pyramid_tvalid, m_pyramid_tready;

    fpnuc_lcs #(
        .WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(BITS), .OUTPUT_RULE(OUTPUT_RULE), .WRAP(WRAP),
        .GAIN_BITS(GAIN_BITS), .GAIN_FRAC(GAIN_FRAC), .OFFSET_BITS(OFFSET_BITS),
        .OFFSET_FRAC(OFFSET_FRAC), .ROUND_PRODUCT(ROUND_PRODUCT), .PRODUCT_RULE(PRODUCT_RULE),
        .BAD_PIXELS(BAD_PIXELS), .GATE(GATE), .GATE_LIMIT(GATE_LIMIT), .STILL_LIMIT(STILL_LIMIT),
        .STATE_FRAC(STATE_FRAC), .STATE_RULE(STATE_RULE), .GAIN_RULE(GAIN_RULE),
        .GAIN_LOW(GAIN_LOW), .GAIN_HIGH(GAIN_HIGH), .BLOCK(BLOCK), .SWAP_DELAY(SWAP_DELAY),
        .FIRST_GAIN(FIRST_GAIN), .LATER_GAIN(LATER_GAIN), .DRIFT_THRESHOLD(DRIFT_THRESHOLD),
        .SUM_BITS(SUM_BITS), .SQUARES_BITS(SQUARES_BITS), .SHAPED_BITS(SHAPED_BITS),
        .WORD_BITS(WORD_BITS), .LEVELS(LEVELS), .CASCADE_LEVELS(CASCADE_LEVELS)
    ) core (.*);
    fpnuc_queue #(
        .NAME("m_pyramid"), .BITS(SHAPED_BITS), .WORDS(((WIDTH + 1) / 2) * ((HEIGHT + 1) / 2)),
        .SALT(2)
    ) pyramid (
        .read_data(s_pyramid_tdata), .read_valid(s_pyramid_tvalid), .read_ready(s_pyramid_tready),
        .write_data(m_pyramid_tdata), .write_valid(m_pyramid_tvalid),
        .write_ready(m_pyramid_tready), .*
    );
  end

  fpnuc_queue #(.NAME("m_state"), .BITS(WORD_BITS), .WORDS(PIXELS), .SALT(1)) state (
      .read_data(s_state_tdata), .read_valid(s_state_tvalid), .read_ready(s_state_tready),
      .write_data(m_state_tdata), .write_valid(m_state_tvalid), .write_ready(m_state_tready), .*
  );

  // The core fetches a frame's table as soon as the frame before has had all its effects.
  int fetches, pixels_out, records, statistics_owed;
  wire frame_over = table_fetch && fetches > 0;
  wire written = m_state_tvalid && m_state_tready;
  wire summed = written && !solving;
  wire measured = written && solving && records < PIXELS;
  wire statistics_due = statistics_owed > 0 && !solving;
  wire [COUNT_BITS-1:0] count = COUNT_BITS'(m_state_tdata >> SUM_BITS + SQUARES_BITS);

  assign idle = statistics_owed == 0 && fetches > pixels_out / PIXELS;

  always @(posedge clk) begin
    if (rst) begin
      {fetches, pixels_out, records, statistics_owed} <= '0;
    end else begin
      if (table_fetch) fetches <= fetches + 1;
      if (m_axis_tvalid && m_axis_tready) pixels_out <= pixels_out + 1;
      if (!solving) records <= 0;
      else if (measured) records <= records + 1;
      // The frames of swap_delay show statistics that the solver has not reached yet.
      statistics_owed <= (statistics_due ? 0 : statistics_owed) + (frame_over ? 1 : 0);
    end
  end

  wire [31:0] sum_copies = frame_over ? 1 : 0;
  wire [31:0] statistics_copies = statistics_due ? statistics_owed : 0;

  fpnuc_banks #(.PIXELS(PIXELS), .GAIN_BITS(GAIN_BITS), .OFFSET_BITS(OFFSET_BITS), .SALT(6)) banks (
      .record(frame_over), .*
  );
  fpnuc_plane_probe #(.NAME("count"), .BITS(COUNT_BITS), .WORDS(PIXELS)) count_probe (
      .clk, .rst, .valid(summed), .data(count), .copies(GATE > 1 ? sum_copies : 32'd0)
  );
  fpnuc_plane_probe #(.NAME("sum"), .BITS(SUM_BITS), .WORDS(PIXELS)) sum_probe (
      .clk, .rst, .valid(summed), .data(m_state_tdata[0+:SUM_BITS]), .copies(sum_copies)
  );
  fpnuc_plane_probe #(.NAME("squares"), .BITS(SQUARES_BITS), .WORDS(PIXELS)) squares_probe (
      .clk, .rst, .valid(summed), .data(m_state_tdata[SUM_BITS+:SQUARES_BITS]), .copies(sum_copies)
  );
  fpnuc_plane_probe #(.NAME("mean"), .BITS(STATE_BITS), .WORDS(PIXELS)) mean_probe (
      .clk, .rst, .valid(measured), .data(m_state_tdata[0+:STATE_BITS]), .copies(statistics_copies)
  );
  fpnuc_plane_probe #(.NAME("deviation"), .BITS(STATE_BITS), .WORDS(PIXELS)) deviation_probe (
      .clk, .rst, .valid(measured), .data(m_state_tdata[STATE_BITS+:STATE_BITS]),
      .copies(statistics_copies)
  );
endmodule
