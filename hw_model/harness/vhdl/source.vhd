-- The timing of one channel of the inputs: its handshake, its blanking and its marks.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_source is
  generic (
    READY_PORT           : string;
    WIDTH, HEIGHT, LANES : positive;
    SYNCED               : natural;  -- frame_valid, frame_start or line_start is in use
    NOISY_MARKS          : natural
  );
  port (
    step, rst, run, go, ready  : in std_logic;
    total, line_gap, frame_gap : in natural;
    noise                      : in std_logic_vector(31 downto 0);
    valid, taken, sof, eol, eof, done           : out std_logic := '0';
    frame_valid, frame_start, line_start, fault : out std_logic := '0';
    sent                                        : out natural   := 0
  );
end entity;

architecture bench of fpnuc_tb_source is
  signal column, row : natural := 0;
  signal first, line_ends, frame_ends, noisy : std_logic;
begin
  first      <= level_of(column = 0 and row = 0);
  line_ends  <= level_of(column = WIDTH - LANES);
  frame_ends <= line_ends and level_of(row = HEIGHT - 1);
  noisy      <= level_of(NOISY_MARKS /= 0);
  taken      <= not rst and valid and level_of(ready = '1');
  sof        <= first when valid else noisy and noise(2);
  eol        <= line_ends when valid else noisy and noise(1);
  eof        <= frame_ends when valid else noisy and noise(0);
  done       <= level_of(sent >= total);

  process (step)
    -- The line gap is split: `tail` clocks end a frame, and `lead` clocks come before a line.
    variable lead, tail, between : positive;
    variable rest, next_sent : natural;  -- rest: idle clocks from the next one on
    variable top, more : boolean;
  begin
    if rising_edge(step) then
      if rst = '1' then
        lead        := maximum(1, (line_gap + 1) / 2);
        tail        := maximum(1, line_gap - lead);
        between     := maximum(1, frame_gap);
        rest        := SYNCED * (between + lead);
        next_sent   := 0;
        column      <= 0;
        row         <= 0;
        valid       <= run and level_of(SYNCED = 0);
        frame_valid <= '0';
        frame_start <= '0';
        line_start  <= '0';
      else
        top := first = '1';
        if taken = '1' then
          top       := frame_ends = '1';
          next_sent := sent + LANES;
          column    <= (column + LANES) mod WIDTH;
          if line_ends = '1' then
            row  <= (row + 1) mod HEIGHT;
            rest := line_gap when not top else tail + between + lead when SYNCED /= 0 else line_gap + frame_gap;
          end if;
        end if;
        more := run = '1' and next_sent < total;
        if taken or not valid then
          valid <= go and level_of(more and rest = 0);
        end if;
        frame_valid <= level_of(not top or rest > between + lead or (more and rest <= lead));
        frame_start <= level_of(more and top and rest = lead + 1);
        line_start  <= level_of(more and rest = lead);
        rest        := rest - 1 when run = '1' and rest /= 0;
        if valid = '1' and not is_known(ready) and fault = '0' then
          complain(fault, READY_PORT & " is X or Z, at pixel " & to_string(sent) & " of the input");
        end if;
      end if;
      sent <= next_sent;
    end if;
  end process;
end architecture;
