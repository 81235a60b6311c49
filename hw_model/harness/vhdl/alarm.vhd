-- An output that must stay low.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_alarm is
  generic (NAME : string);
  port (
    step, rst, level : in  std_logic;
    fault            : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_alarm is
begin
  process (step)
  begin
    if rising_edge(step) and rst = '0' and level /= '0' and fault = '0' then
      complain(fault, NAME & " rose");
    end if;
  end process;
end architecture;
