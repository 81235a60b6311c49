-- The course of a run: the reset, the start, and the end with its verdict.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_control is
  generic (
    RESET_CLOCKS : positive;
    FRAME        : positive;  -- pixels
    VERDICT      : natural    -- 0: print the counts, and leave the judging to fpnuc
  );
  port (
    step : in std_logic;
    total, startup, linger, patience, reset_after, enough, stop, progress : in natural;
    sent, received, wrong : in natural;
    loaded, all_sent, idle : in std_logic;  -- the bus's writes are made; so are the inputs'; no work is left
    taken, offered, moved : in std_logic;  -- a pixel goes in; one waits at the output; any word moves
    waiting, faulty, differs, complete : in std_logic;
    rst : out std_logic := '1';
    run : out std_logic;  -- a pixel may be offered in the next clock
    stuck, closing, done : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_control is
  signal resetting : natural := RESET_CLOCKS;
  signal waited, still, settled, kept : natural := 0;
  signal hung : boolean := false;
begin
  rst   <= level_of(resetting /= 0);
  run   <= level_of(resetting <= 1 and loaded = '1' and waited >= startup);
  stuck <= level_of(still >= patience);

  process (step)
    variable clocks, first_in, first_out, last_out : natural := 0;
    variable due : natural := FRAME;
    variable was_reset, extra : boolean := false;
  begin
    if rising_edge(step) then
      extra := received > total and kept = 0;
      if resetting <= 1 and loaded = '1' and waited < startup then
        waited <= waited + 1;
      end if;
      if rst = '1' then
        resetting <= resetting - 1;
        still     <= 0;
        settled   <= 0;
        clocks    := 0;
        first_in  := 0;
        first_out := 0;
      elsif reset_after /= 0 and not was_reset and sent >= reset_after then
        resetting <= RESET_CLOCKS;
        waited    <= 0;
        was_reset := true;
      elsif closing = '0' then
        clocks    := clocks + 1;
        first_in  := clocks when taken = '1' and first_in = 0;
        first_out := clocks when offered = '1' and first_out = 0;
        last_out  := clocks when received < total;
        still     <= 0 when moved or (stuck and waiting) else still + 1;
        settled   <= settled + 1 when kept /= 0 or (received >= total and (all_sent and idle) = '1') else 0;
        if kept = 0 and enough /= 0 and received >= enough then
          kept <= enough;
        end if;
        if received >= due then
          if kept = 0 and stop /= 0 and differs = '1' and due < total then
            kept <= due;
          end if;
          if progress /= 0 then
            say("fpnuc progress: " & to_string(received));
          end if;
          due := due + FRAME;
        end if;
        hung    <= hung or (stuck = '1' and waiting = '0' and settled = 0);
        closing <= level_of(hung or settled > linger or (extra and received - total > FRAME));
      end if;

      if done = '1' then
        std.env.finish;
      elsif closing = '1' then
        done <= '1';
        if VERDICT = 0 then
          say("fpnuc end: hung=" & to_string(count_of(hung)) & " sent=" & to_string(sent)
            & " received=" & to_string(received) & " kept=" & to_string(kept)
            & " clocks=" & to_string(last_out) & " in=" & to_string(first_in)
            & " out=" & to_string(first_out));
        elsif hung then
          report "FAIL: hang after " & to_string(sent) & " pixels went in and " & to_string(received)
            & " of " & to_string(total) & " came out" severity failure;
        elsif extra then
          report "FAIL: an extra pixel after all " & to_string(total) severity failure;
        elsif wrong /= 0 then
          report "FAIL: " & to_string(wrong) & " of " & to_string(total) & " pixels differ" severity failure;
        elsif faulty /= '0' then
          report "FAIL: the design broke its protocol, as told above" severity failure;
        elsif differs /= '0' or complete /= '1' then
          report "FAIL: a tap differs, or is short of words" severity failure;
        else
          say("PASS: all " & to_string(total) & " pixels match");
        end if;
      end if;
    end if;
  end process;
end architecture;
