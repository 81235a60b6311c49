-- A table core on AXI4-Stream, in the default arithmetic with bad_pixels=zero:
-- clamp(round_half_up(pixel * gain + offset)). The table comes on a stream of its own.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity table_axis is
  generic (
    BITS        : positive := 14;
    OFFSET_FRAC : natural  := 7
  );
  port (
    aclk           : in  std_logic;
    aresetn        : in  std_logic;
    s_axis_tdata   : in  std_logic_vector(BITS - 1 downto 0);
    s_axis_tvalid  : in  std_logic;
    s_axis_tready  : out std_logic;
    s_axis_tuser   : in  std_logic;
    s_axis_tlast   : in  std_logic;
    s_table_tdata  : in  std_logic_vector(40 downto 0);  -- bad, 24 bits of offset, 16 of gain
    s_table_tvalid : in  std_logic;
    s_table_tready : out std_logic;
    m_axis_tdata   : out std_logic_vector(BITS - 1 downto 0);
    m_axis_tvalid  : out std_logic;
    m_axis_tready  : in  std_logic;
    m_axis_tuser   : out std_logic;
    m_axis_tlast   : out std_logic
  );
end entity;

architecture rtl of table_axis is
  constant GAIN_FRAC : natural := 14;
  subtype sum_t is signed(39 downto 0);

  signal advance, take                 : std_logic;
  signal sum                           : sum_t := (others => '0');
  signal valid, bad, first, last, full : std_logic;
begin
  advance        <= m_axis_tready or not full;
  take           <= advance and s_axis_tvalid and s_table_tvalid;
  s_axis_tready  <= take;
  s_table_tready <= take;
  m_axis_tvalid  <= full;

  process (aclk)
    variable product, offset, whole : sum_t;
  begin
    if rising_edge(aclk) then
      if aresetn = '0' then
        valid <= '0';
        full  <= '0';
      elsif advance = '1' then
        product := signed(resize(unsigned(s_axis_tdata) * unsigned(s_table_tdata(15 downto 0)), 40));
        offset  := resize(signed(s_table_tdata(39 downto 16)), 40);
        sum     <= product + shift_left(offset, GAIN_FRAC - OFFSET_FRAC) + 2 ** (GAIN_FRAC - 1);
        valid   <= take;
        bad     <= s_table_tdata(40);
        first   <= s_axis_tuser;
        last    <= s_axis_tlast;

        whole := shift_right(sum, GAIN_FRAC);
        if bad = '1' or whole < 0 then
          m_axis_tdata <= (others => '0');
        elsif whole >= 2 ** BITS then
          m_axis_tdata <= (others => '1');
        else
          m_axis_tdata <= std_logic_vector(whole(BITS - 1 downto 0));
        end if;
        full         <= valid;
        m_axis_tuser <= first;
        m_axis_tlast <= last;
      end if;
    end if;
  end process;
end architecture;
