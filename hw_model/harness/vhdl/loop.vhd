-- Memory outside the design with a word for each pixel, streamed in raster order. A table comes
-- from a file. State starts as junk, and a word is read again only once it has been written back.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_loop is
  generic (
    DIR, NAME, STREAM : string;
    IS_TABLE          : natural;
    WORDS, BITS       : positive
  );
  port (
    step, rst, go, ready, written : in  std_logic;
    noise                         : in  std_logic_vector(31 downto 0);
    write_data                    : in  std_logic_vector(BITS - 1 downto 0);
    data                          : out std_logic_vector(BITS - 1 downto 0) := (others => '0');
    valid, last, fault            : out std_logic := '0';
    idle                          : out std_logic  -- all that was read has been written back
  );
end entity;

architecture bench of fpnuc_tb_loop is
  signal owed : integer := 0;
begin
  idle <= level_of(owed = 0);

  process (step)
    type plane is array (0 to WORDS - 1) of std_logic_vector(data'range);
    type pointer is access plane;
    variable stored : pointer;
    variable read_at, write_at : natural;
    variable first_pass, taken, offers : boolean;
    file source : std.textio.text;
  begin
    if stored = null then
      stored := new plane;
      if IS_TABLE /= 0 then
        std.textio.file_open(source, DIR & "/" & NAME, read_mode);
        for at in plane'range loop
          read_word(source, NAME, stored(at));
        end loop;
      end if;
    end if;
    if rising_edge(step) and rst = '1' then
      valid      <= '0';
      owed       <= 0;
      read_at    := 0;
      write_at   := 0;
      first_pass := IS_TABLE = 0;
    elsif rising_edge(step) then
      taken  := valid = '1' and ready = '1';
      offers := go = '1' and (IS_TABLE /= 0 or owed + count_of(valid = '1') < WORDS);
      if taken or valid = '0' then
        valid <= level_of(offers);
        data  <= stored(read_at) when offers and not first_pass else (others => 'X');
        last  <= level_of(read_at = WORDS - 1);
        if offers then
          first_pass := first_pass and read_at /= WORDS - 1;
          read_at    := (read_at + 1) mod WORDS;
        end if;
      end if;
      if written = '1' then
        stored(write_at) := write_data;
        write_at         := (write_at + 1) mod WORDS;
      end if;
      if IS_TABLE = 0 then
        owed <= owed + count_of(taken) - count_of(written = '1');
      end if;
      if fault = '0' and written = '1' and owed = 0 and not taken then
        complain(fault, STREAM & " wrote more words than were read");
      elsif fault = '0' and valid = '1' and not is_known(ready) then
        complain(fault, "the ready of " & STREAM & " is X or Z");
      end if;
    end if;
  end process;
end architecture;
