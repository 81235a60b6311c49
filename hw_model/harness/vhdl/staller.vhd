-- Random stalls, in spells of 64 clocks that are free, light or heavy. Each port has its own SALT.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_staller is
  generic (SALT : natural);
  port (
    step, rst    : in  std_logic;
    seed, stalls : in  natural;
    go           : out std_logic := '0';
    noise        : out std_logic_vector(31 downto 0) := (others => '0')
  );
end entity;

architecture bench of fpnuc_tb_staller is
  constant STORMY_CLOCKS : positive := 2 ** 17;  -- after these, most spells are free
begin
  process (step)
    variable first, second : positive;
    variable clocks : natural;
    variable chance, draw : real;
  begin
    if rising_edge(step) then
      if rst = '1' then
        first  := seed mod 2147483562 + 1;
        second := 7919 * (SALT + 1);
        clocks := 0;
        chance := 0.25;
        go     <= '1';
      else
        ieee.math_real.uniform(first, second, draw);
        noise  <= noise(15 downto 0) & std_logic_vector(to_unsigned(first mod 65536, 16));
        go     <= level_of(stalls = 0 or draw >= chance);
        clocks := clocks + 1;
        if clocks mod 64 = 0 then
          chance := 0.25 when second mod 4 = 0 else 0.75 when second mod 4 = 1 else 0.0;
          chance := 0.0 when clocks > STORMY_CLOCKS and second mod 64 >= 4;
        end if;
      end if;
    end if;
  end process;
end architecture;
