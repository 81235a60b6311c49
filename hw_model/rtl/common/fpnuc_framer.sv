// AXI4-Stream video in; frames of exactly WIDTH x HEIGHT pixels out, whatever came in.
// A short line or frame is filled with the last pixel. The rest of a long line is dropped, and so
// is anything between a frame's end and the next tuser. So the memory streams never lose step.
module fpnuc_framer #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 14
) (
    input  logic            clk,
    input  logic            rst,
    input  logic [BITS-1:0] s_axis_tdata,
    input  logic            s_axis_tvalid,
    output logic            s_axis_tready,
    input  logic            s_axis_tuser,
    input  logic            s_axis_tlast,
    output logic [BITS-1:0] out_data,
    output logic            out_valid,
    input  logic            out_ready,
    output logic            framing_error   // high for a clock or more at each repair
);
  logic [BITS-1:0] pixel, last_pixel;
  logic valid, starts_frame, ends_line, room;
  logic left, right, top, unused_bottom;
  logic short_line, long_line;

  wire at_start = left && top;
  wire fill = short_line || (valid && starts_frame && !at_start);
  wire drop = valid && !fill && !starts_frame && (at_start || long_line);
  wire pass = valid && !fill && !drop;

  fpnuc_skid #(.BITS(BITS + 2)) input_slice (
      .clk, .rst,
      .in_data({s_axis_tuser, s_axis_tlast, s_axis_tdata}),
      .in_valid(s_axis_tvalid), .in_ready(s_axis_tready),
      .out_data({starts_frame, ends_line, pixel}), .out_valid(valid), .out_ready(room && !fill)
  );

  fpnuc_position #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) position (
      .clk, .rst, .step(room && (fill || pass)), .left, .right, .top, .bottom(unused_bottom)
  );

  always_ff @(posedge clk) begin
    if (room && pass) last_pixel <= pixel;
    if (rst) begin
      short_line <= 1'b0;
      long_line  <= 1'b0;
    end else if (room) begin
      if (pass) short_line <= ends_line && !right;
      else if (right) short_line <= 1'b0;
      if (pass) long_line <= right && !ends_line;
      else if (drop && ends_line) long_line <= 1'b0;
    end
    framing_error <= !rst && (fill || drop || (pass && right && !ends_line));
  end

  fpnuc_skid #(.BITS(BITS)) output_slice (
      .clk, .rst,
      .in_data(fill ? last_pixel : pixel), .in_valid(fill || pass), .in_ready(room),
      .out_data, .out_valid, .out_ready
  );
endmodule
