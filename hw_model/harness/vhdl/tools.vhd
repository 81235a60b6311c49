-- What the parts of the harness share.
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;

package fpnuc_tb_tools is
  function level_of(truth : boolean) return std_logic;
  function count_of(truth : boolean) return natural;
  function is_known(level : std_logic) return boolean;
  function repeated(noise : std_logic_vector; bits : positive) return std_logic_vector;
  procedure say(message : string);
  procedure complain(signal fault : out std_logic; message : string);
  procedure read_word(file source : text; name : string; word : out std_logic_vector);
end package;

package body fpnuc_tb_tools is
  function level_of(truth : boolean) return std_logic is
  begin
    if truth then
      return '1';
    end if;
    return '0';
  end function;

  function count_of(truth : boolean) return natural is
  begin
    return boolean'pos(truth);
  end function;

  function is_known(level : std_logic) return boolean is
  begin
    return level = '0' or level = '1';
  end function;

  function repeated(noise : std_logic_vector; bits : positive) return std_logic_vector is
    variable word : std_logic_vector(bits - 1 downto 0);
  begin
    for i in word'range loop
      word(i) := noise(i mod noise'length);
    end loop;
    return word;
  end function;

  procedure say(message : string) is
    variable row : line;
  begin
    write(row, message);
    writeline(output, row);
    flush(output);
  end procedure;

  procedure complain(signal fault : out std_logic; message : string) is
  begin
    say("fpnuc fault: " & message);
    fault <= '1';
  end procedure;

  procedure read_word(file source : text; name : string; word : out std_logic_vector) is
    variable row    : line;
    variable digits : std_logic_vector((word'length + 3) / 4 * 4 - 1 downto 0);
    variable good   : boolean := not endfile(source);
  begin
    if good then
      readline(source, row);
      hread(row, digits, good);
      deallocate(row);
    end if;
    assert good and not is_x(digits) report "FAIL: " & name & " is short or damaged" severity failure;
    word := digits(word'length - 1 downto 0);
  end procedure;
end package body;
