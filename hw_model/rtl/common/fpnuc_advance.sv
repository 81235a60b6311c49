// The enable of a pipeline that ends in two fpnuc_skid. It reaches every stage, so it is a register.
// After a clock in which neither output was kept waiting, both slices have room.
module fpnuc_advance (
    input  logic clk,
    input  logic rst,
    input  logic m_axis_tvalid,
    input  logic m_axis_tready,
    input  logic m_state_tvalid,
    input  logic m_state_tready,
    output logic ce
);
  wire waiting = (m_axis_tvalid && !m_axis_tready) || (m_state_tvalid && !m_state_tready);

  always_ff @(posedge clk) ce <= rst || !waiting;
endmodule
