-- table_axis, wrapped for the testbench that `fpnuc vectors make --also vhdl` writes.
library ieee;
use ieee.std_logic_1164.all;

entity fpnuc_dut is
  port (
    clk       : in  std_logic;
    rst       : in  std_logic;
    in_valid  : in  std_logic;
    in_ready  : out std_logic;
    in_pixel  : in  std_logic_vector(13 downto 0);
    in_gain   : in  std_logic_vector(15 downto 0);
    in_offset : in  std_logic_vector(23 downto 0);
    in_bad    : in  std_logic;
    in_sof    : in  std_logic;
    in_eol    : in  std_logic;
    out_valid : out std_logic;
    out_ready : in  std_logic;
    out_pixel : out std_logic_vector(13 downto 0)
  );
end entity;

architecture wiring of fpnuc_dut is
  signal aresetn : std_logic;
  signal table   : std_logic_vector(40 downto 0);
begin
  aresetn <= not rst;
  table   <= in_bad & in_offset & in_gain;

  core : entity work.table_axis
    port map (
      aclk           => clk,
      aresetn        => aresetn,
      s_axis_tdata   => in_pixel,
      s_axis_tvalid  => in_valid,
      s_axis_tready  => in_ready,
      s_axis_tuser   => in_sof,
      s_axis_tlast   => in_eol,
      s_table_tdata  => table,
      s_table_tvalid => in_valid,
      m_axis_tdata   => out_pixel,
      m_axis_tvalid  => out_valid,
      m_axis_tready  => out_ready
    );
end architecture;
