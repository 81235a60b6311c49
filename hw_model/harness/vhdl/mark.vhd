-- Checks a signal that marks the output's lines or frames. It is due at the word PHASE of every PERIOD.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_mark is
  generic (
    NAME : string;
    -- 0: high with that word alone. 1: one pulse before that word, or with it.
    -- 2: high with each word, and low only before that one. 3: the same, but it need not go low.
    KIND, PHASE         : natural;
    PERIOD, BITS, LANES : positive
  );
  port (
    step, rst, taken : in  std_logic;
    level            : in  std_logic_vector(BITS - 1 downto 0);
    fault            : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_mark is
begin
  process (step)
    variable words, pulses, wanted : natural;
    variable due, dipped : boolean;

    impure function pixel return string is
    begin
      return " pixel " & to_string(words * LANES) & " of the output";
    end function;
  begin
    if rising_edge(step) and rst = '1' then
      words  := 0;
      pulses := 0;
      dipped := true;
    elsif rising_edge(step) and fault = '0' and (taken = '1' or KIND /= 0) then
      due    := words mod PERIOD = PHASE;
      wanted := count_of(due or KIND /= 0);
      if is_x(level) then
        complain(fault, NAME & " is X or Z at" & pixel);
      elsif taken = '0' then
        pulses := pulses + count_of(unsigned(level) = 1);
        dipped := dipped or unsigned(level) = 0;
      else
        pulses := pulses + count_of(unsigned(level) = 1);
        if KIND /= 1 and unsigned(level) /= wanted then
          complain(fault, NAME & " is " & to_string(level) & " at" & pixel & ", and should be " & to_string(wanted));
        elsif KIND = 1 and pulses /= count_of(due) then
          complain(fault, NAME & " is high for " & to_string(pulses) & " clocks before" & pixel
            & ", not " & to_string(count_of(due)));
        elsif KIND >= 2 and dipped and not due then
          complain(fault, NAME & " falls too early, before" & pixel);
        elsif KIND = 2 and due and not dipped then
          complain(fault, NAME & " does not fall before" & pixel);
        end if;
        words  := words + 1;
        pulses := 0;
        dipped := false;
      end if;
    end if;
  end process;
end architecture;
