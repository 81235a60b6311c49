-- Compares a stream with the vector set's, and tells of the first word that differs.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_checker is
  generic (
    NAME                       : string;
    WIDTH, HEIGHT, BITS, LANES : positive;
    EXTEND_SIGN                : natural  -- words are told in hex here, where it makes no difference
  );
  port (
    step, rst, taken  : in  std_logic;
    total             : in  natural;
    got, wanted       : in  std_logic_vector(LANES * BITS - 1 downto 0);
    wrong             : out natural   := 0;
    differs, complete : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_checker is
begin
  process (step)
    variable ours, theirs : std_logic_vector(BITS - 1 downto 0);
    variable at, count    : natural := 0;
  begin
    if rising_edge(step) then
      if rst = '1' then
        at    := 0;
        count := 0;
      elsif taken = '1' and at < total then
        for lane in 0 to LANES - 1 loop
          ours   := wanted(lane * BITS + BITS - 1 downto lane * BITS);
          theirs := got(lane * BITS + BITS - 1 downto lane * BITS);
          if theirs /= ours and count = 0 then
            say("first " & NAME & ": frame " & to_string(at / WIDTH / HEIGHT)
              & ", row " & to_string(at / WIDTH mod HEIGHT) & ", column " & to_string(at mod WIDTH)
              & ": expected 0x" & to_hstring(ours) & ", got 0x" & to_hstring(theirs));
          end if;
          count := count + count_of(theirs /= ours);
          at    := at + 1;
        end loop;
      end if;
      wrong    <= count;
      differs  <= level_of(count /= 0);
      complete <= level_of(at = total);
    end if;
  end process;
end architecture;
