-- A word, CLOCKS later.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_delay is
  generic (BITS, CLOCKS : positive);
  port (
    step, rst : in  std_logic;
    word      : in  std_logic_vector(BITS - 1 downto 0);
    late      : out std_logic_vector(BITS - 1 downto 0) := (others => '0')
  );
end entity;

architecture bench of fpnuc_tb_delay is
begin
  process (step)
    type ring is array (0 to CLOCKS - 1) of std_logic_vector(word'range);
    variable words : ring;
    variable at    : natural := 0;
  begin
    if rising_edge(step) then
      words(at) := word;
      at        := (at + 1) mod CLOCKS;
      if rst = '1' then
        words := (others => (others => '0'));
      end if;
      late <= words(at);
    end if;
  end process;
end architecture;
