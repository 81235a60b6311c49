-- Takes a stream that the design gives, and holds it to the rules of a handshake. Now and then it
-- keeps ready low until it has seen valid, as AXI lets a sink do.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_sink is
  generic (
    NAME, VALID_PORT : string;
    BITS, LANES      : positive
  );
  port (
    step, rst, go, stuck, valid    : in  std_logic;
    total, stalls, waits           : in  natural;
    noise                          : in  std_logic_vector(31 downto 0);
    word                           : in  std_logic_vector(BITS - 1 downto 0);
    ready                          : out std_logic := '1';
    offered, taken, waiting, fault : out std_logic := '0';
    received                       : out natural   := 0
  );
end entity;

architecture bench of fpnuc_tb_sink is
begin
  offered <= not rst and level_of(valid = '1');
  taken   <= offered and ready;

  process (step)
    variable held : std_logic_vector(word'range);
    variable next_received : natural;
    variable stalled, gave_up, holds_back : boolean;
  begin
    if rising_edge(step) and rst = '1' then
      received <= 0;
      ready    <= '1';
      waiting  <= level_of(stalls /= 0 and waits /= 0);
      stalled  := false;
      gave_up  := false;
    elsif rising_edge(step) then
      if fault = '1' then
        null;
      elsif not is_known(valid) then
        complain(fault, VALID_PORT & " is X or Z, at pixel " & to_string(received) & " of " & NAME);
      elsif stalled and (offered = '0' or word /= held) then
        complain(fault, NAME & " changed while it was stalled, at pixel " & to_string(received));
      elsif gave_up and offered = '1' then
        complain(fault, VALID_PORT & " waits for ready, at pixel " & to_string(received));
      end if;
      next_received := received + LANES * count_of(taken = '1');
      received      <= next_received;
      if stalls /= 0 then
        holds_back := (waiting and not offered and not stuck) = '1';
        if taken = '1' and waits /= 0 and not gave_up and next_received < total then
          holds_back := noise(15 downto 10) = "000000" or next_received + LANES = total;
        end if;
        gave_up := gave_up or (waiting and stuck) = '1';
        waiting <= level_of(holds_back);
        ready   <= level_of(next_received >= total or (go = '1' and not holds_back));
        stalled := (offered and not ready) = '1';
        held    := word;
      end if;
    end if;
  end process;
end architecture;
