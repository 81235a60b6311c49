-- Plays the WORDS of a hex file, over and over. While it is not shown, the word is noise.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_reader is
  generic (
    DIR, NAME                     : string;
    WORDS, FILE_BITS, BITS, LANES : positive;
    EXTEND_SIGN                   : natural
  );
  port (
    step, rst, advance, shown : in  std_logic;
    noise                     : in  std_logic_vector(31 downto 0);
    word                      : out std_logic_vector(LANES * BITS - 1 downto 0)
  );
end entity;

architecture bench of fpnuc_tb_reader is
  signal current : std_logic_vector(word'range);
begin
  word <= current when shown = '1' else repeated(noise, word'length);

  process (step)
    file source    : std.textio.text;
    variable value : std_logic_vector(FILE_BITS - 1 downto 0);
    variable wide  : std_logic_vector(FILE_BITS + BITS - 1 downto 0);
    variable used  : natural := 0;
  begin
    if rising_edge(step) and ((rst = '1' and used /= LANES) or (rst = '0' and advance = '1')) then
      if rst = '1' or used = WORDS then
        std.textio.file_close(source);
        std.textio.file_open(source, DIR & "/" & NAME, read_mode);
        used := 0;
      end if;
      for lane in 0 to LANES - 1 loop
        read_word(source, NAME, value);
        wide              := (others => value(value'left) and level_of(EXTEND_SIGN /= 0));
        wide(value'range) := value;
        current(lane * BITS + BITS - 1 downto lane * BITS) <= wide(BITS - 1 downto 0);
      end loop;
      used := used + LANES;
    end if;
  end process;
end architecture;
