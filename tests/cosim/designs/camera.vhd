-- A table and a highpass, joined as in a camera: frame and line valid, the gain
-- written over AXI4-Lite, the offset a clock late, and the mean in a memory outside.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity Camera is
  generic (PIXELS : positive := 48);
  port (
    clk, rst, fval, lval : in std_logic;
    x : in unsigned(13 downto 0);
    b : in signed(7 downto 0);
    test_mode : in std_logic := '0';
    s_awaddr : in std_logic_vector(11 downto 0);
    s_wdata : in std_logic_vector(31 downto 0);
    s_awvalid, s_wvalid : in std_logic;
    s_awready, s_wready, s_bvalid : out std_logic;
    rd, wr : out std_logic;
    ra, wa : out unsigned(7 downto 0);
    rdata : in signed(23 downto 0);
    wdata : out signed(23 downto 0);
    fval_o, lval_o : out std_logic;
    q : out signed(19 downto 0)
  );
  attribute keep_hierarchy : string;
  attribute keep_hierarchy of Camera : entity is "yes";
end entity;

architecture rtl of Camera is
  type plane is array (0 to PIXELS - 1) of unsigned(7 downto 0);
  signal gains : plane;
  signal at, at1 : natural range 0 to PIXELS - 1;
  signal product : unsigned(21 downto 0);
  signal v1, f1 : std_logic;
begin
  s_awready <= s_awvalid and s_wvalid;
  s_wready  <= s_awready;
  rd <= lval;
  ra <= to_unsigned(at, 8);

  process (clk)
    variable lit, mean : signed(23 downto 0);
  begin
    if rising_edge(clk) then
      s_bvalid <= s_awready;
      if s_awready = '1' then
        gains(to_integer(unsigned(s_awaddr(11 downto 2)))) <= unsigned(s_wdata(7 downto 0));
      end if;
      if fval = '0' then
        at <= 0;
      elsif lval = '1' and at < PIXELS - 1 then
        at <= at + 1;
      end if;
      product <= x * gains(at);
      at1 <= at;
      v1 <= lval and not test_mode;
      f1 <= fval;
      if v1 = '1' then
        lit  := signed(resize(product(21 downto 7), 24)) + b;
        mean := rdata + shift_right(lit - rdata, 2);
        q     <= resize((lit - mean) / 3, 20);
        wdata <= mean;
      end if;
      wa <= to_unsigned(at1, 8);
      wr <= v1 and not rst;
      lval_o <= v1 and not rst;
      fval_o <= f1 and not rst;
    end if;
  end process;
end architecture;
