// Whole frames in; AXI4-Stream video out, from registers. in_ready is a register too.
module fpnuc_outlet #(
    parameter int WIDTH  = 640,
    parameter int HEIGHT = 512,
    parameter int BITS   = 14
) (
    input  logic            clk,
    input  logic            rst,
    input  logic [BITS-1:0] in_data,
    input  logic            in_valid,
    output logic            in_ready,
    output logic            frame_done,  // for one clock, after a frame's last pixel came in
    output logic [BITS-1:0] m_axis_tdata,
    output logic            m_axis_tvalid,
    input  logic            m_axis_tready,
    output logic            m_axis_tuser,
    output logic            m_axis_tlast
);
  logic left, right, top, bottom;
  wire step = in_valid && in_ready;

  fpnuc_position #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) position (
      .clk, .rst, .step, .left, .right, .top, .bottom
  );

  always_ff @(posedge clk) frame_done <= !rst && step && right && bottom;

  fpnuc_skid #(.BITS(BITS + 2)) slice (
      .clk, .rst,
      .in_data({left && top, right, in_data}), .in_valid, .in_ready,
      .out_data({m_axis_tuser, m_axis_tlast, m_axis_tdata}),
      .out_valid(m_axis_tvalid), .out_ready(m_axis_tready)
  );
endmodule
