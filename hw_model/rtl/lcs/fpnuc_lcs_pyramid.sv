// smooth = expand^n(reduce^n(image)), with one unit of each kind that serves every level in turn.
// Between levels the image waits in a queue in external memory. The next image may come in while
// the last one's smooth words go out, but no word of it before the smooth word of the same pixel.
// With LEVELS = 0 the first image after a reset gives nothing out: n is chosen from it.
module fpnuc_lcs_pyramid #(
    parameter int WIDTH          = 640,
    parameter int HEIGHT         = 512,
    parameter int STATE_BITS     = 20,
    parameter int BITS           = 24,
    parameter int RULE           = 2,
    parameter int LEVELS         = 3,
    parameter int CASCADE_LEVELS = 1
) (
    input  logic            clk,
    input  logic            rst,
    input  logic            cascading,
    input  logic [BITS-1:0] image,
    input  logic            image_valid,
    output logic            image_ready,
    output logic [BITS-1:0] smooth,
    output logic            smooth_valid,
    input  logic            smooth_ready,
    input  logic [BITS-1:0] s_pyramid_tdata,
    input  logic            s_pyramid_tvalid,
    output logic            s_pyramid_tready,
    output logic [BITS-1:0] m_pyramid_tdata,
    output logic            m_pyramid_tvalid,
    input  logic            m_pyramid_tready
);
  localparam int COLUMN_BITS = $clog2(WIDTH + 1);
  localparam int ROW_BITS = $clog2(HEIGHT + 1);
  localparam logic [COLUMN_BITS-1:0] LAST_COLUMN = COLUMN_BITS'(WIDTH - 1);
  localparam logic [ROW_BITS-1:0] LAST_ROW = ROW_BITS'(HEIGHT - 1);

  logic [2:0] down_level, up_level, deepest, first_deepest;  // each the level of the finer image
  logic reducing, expanding, surveying, survey_done, from_image, to_output;
  logic [BITS-1:0] queued, coarse;
  logic queued_valid, queue_room, fine_ready, coarse_valid, reduce_done;
  logic expand_ready, expanded_valid, expand_done;

  wire [BITS-1:0] fine = from_image ? image : queued;
  wire fine_valid = reducing && (from_image ? image_valid : queued_valid);

  // A survey hands each coarse word straight to expand, and queues it too if a level follows.
  wire coarse_ready = queue_room && (expand_ready || !surveying);
  wire queues_coarse = coarse_valid && coarse_ready && !(surveying && down_level == 3);
  wire queues_expanded = expanded_valid && !surveying && !to_output;

  assign image_ready = reducing && from_image && fine_ready;
  assign smooth_valid = expanded_valid && !surveying && to_output;

  fpnuc_skid #(.BITS(BITS)) from_queue (
      .clk, .rst,
      .in_data(s_pyramid_tdata), .in_valid(s_pyramid_tvalid), .in_ready(s_pyramid_tready),
      .out_data(queued), .out_valid(queued_valid),
      .out_ready((reducing && !from_image && fine_ready) || (expand_ready && !surveying))
  );
  fpnuc_skid #(.BITS(BITS)) to_queue (
      .clk, .rst,
      .in_data(coarse_valid ? coarse : smooth), .in_valid(queues_coarse || queues_expanded),
      .in_ready(queue_room),
      .out_data(m_pyramid_tdata), .out_valid(m_pyramid_tvalid), .out_ready(m_pyramid_tready)
  );
  fpnuc_lcs_reduce #(
      .WIDTH(WIDTH), .COLUMN_BITS(COLUMN_BITS), .ROW_BITS(ROW_BITS), .BITS(BITS), .RULE(RULE)
  ) reduce (
      .clk, .rst, .last_column(LAST_COLUMN >> down_level), .last_row(LAST_ROW >> down_level),
      .in_data(fine), .in_valid(fine_valid), .in_ready(fine_ready),
      .out_data(coarse), .out_valid(coarse_valid), .out_ready(coarse_ready), .done(reduce_done)
  );
  fpnuc_lcs_expand #(
      .WIDTH(WIDTH), .COLUMN_BITS(COLUMN_BITS), .ROW_BITS(ROW_BITS), .BITS(BITS), .RULE(RULE)
  ) expand (
      .clk, .rst, .enable(expanding),
      .last_column(LAST_COLUMN >> up_level), .last_row(LAST_ROW >> up_level),
      .in_data(surveying ? coarse : queued),
      .in_valid(surveying ? coarse_valid && queue_room : queued_valid), .in_ready(expand_ready),
      .out_data(smooth), .out_valid(expanded_valid),
      .out_ready(surveying || (to_output ? smooth_ready : queue_room)), .done(expand_done)
  );

  if (LEVELS == 0) begin : g_auto
    logic [2:0] chosen;

    fpnuc_lcs_survey #(.WIDTH(WIDTH), .HEIGHT(HEIGHT), .BITS(STATE_BITS)) survey (
        .clk, .rst, .level(down_level[1:0]),
        .fine_valid(surveying && fine_valid && fine_ready), .fine(fine[STATE_BITS-1:0]),
        .smooth_valid(surveying && expanded_valid), .smooth(smooth[STATE_BITS-1:0]),
        .smooth_last(expand_done), .level_done(survey_done), .levels(chosen)
    );
    assign first_deepest = chosen - 1'b1;
    always_ff @(posedge clk) surveying <= rst || (surveying && !(survey_done && down_level == 3));
  end else begin : g_fixed
    assign first_deepest = 3'(LEVELS - 1);
    assign {surveying, survey_done} = '0;
    wire unused = &STATE_BITS;
  end

  wire [2:0] next_surveyed = {1'b0, down_level[1:0] + 1'b1};

  assign from_image = down_level == 0;
  assign to_output = up_level == 0;

  always_ff @(posedge clk) begin
    deepest <= cascading ? 3'(CASCADE_LEVELS - 1) : first_deepest;
    if (rst) begin
      {down_level, up_level} <= '0;
      reducing  <= 1'b1;
      expanding <= LEVELS == 0;
    end else if (surveying) begin
      if (reduce_done) reducing <= 1'b0;
      if (expand_done) expanding <= 1'b0;
      if (survey_done) begin
        {down_level, up_level} <= {2{next_surveyed}};
        reducing  <= 1'b1;
        expanding <= next_surveyed != 0;
      end
    end else if (reduce_done) begin
      down_level <= down_level == deepest ? '0 : down_level + 1'b1;
      up_level   <= down_level;
      expanding  <= down_level == deepest;
    end else if (expand_done) begin
      if (to_output) expanding <= 1'b0;
      else up_level <= up_level - 1'b1;
    end
  end
endmodule
