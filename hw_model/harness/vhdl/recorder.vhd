-- Writes a stream since the last reset to a hex file, a word a line.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;
use std.textio.all;

entity fpnuc_tb_recorder is
  generic (
    DIR, NAME   : string;
    BITS, LANES : positive
  );
  port (
    step, rst, taken, closing : in std_logic;
    word                      : in std_logic_vector(LANES * BITS - 1 downto 0)
  );
end entity;

architecture bench of fpnuc_tb_recorder is
begin
  process (step, closing)
    file target    : text;
    variable row   : line;
    variable empty : boolean := false;
  begin
    if closing = '1' then
      file_close(target);
    elsif rising_edge(step) and rst = '1' and not empty then
      file_close(target);
      file_open(target, DIR & "/" & NAME, write_mode);
      empty := true;
    elsif rising_edge(step) and rst = '0' and taken = '1' then
      for lane in 0 to LANES - 1 loop
        hwrite(row, word(lane * BITS + BITS - 1 downto lane * BITS));
        writeline(target, row);
      end loop;
      empty := false;
    end if;
  end process;
end architecture;
