-- Memory outside the design, with WORDS words from base up. The first FILLED come from a file.
-- A read is answered in the next clock, or AT_ONCE, and the answer stays until the next read.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_ram is
  generic (
    DIR, NAME                 : string;
    FILLED, AT_ONCE           : natural;
    WORDS, ADDRESS_BITS, BITS : positive
  );
  port (
    step, rst, reads, writes     : in  std_logic;
    base, address, write_address : in  std_logic_vector(ADDRESS_BITS - 1 downto 0);
    write_data                   : in  std_logic_vector(BITS - 1 downto 0);
    data                         : out std_logic_vector(BITS - 1 downto 0);
    valid, fault                 : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_ram is
begin
  process (step, reads, address)
    type plane is array (0 to WORDS - 1) of std_logic_vector(data'range);
    type pointer is access plane;
    variable stored : pointer;
    file source     : std.textio.text;

    -- WORDS for an address that is unknown or outside.
    impure function place(at : std_logic_vector) return natural is
    begin
      if is_x(at) or unsigned(at) - unsigned(base) >= WORDS then
        return WORDS;
      end if;
      return to_integer(unsigned(at) - unsigned(base));
    end function;

    procedure answer is
    begin
      if (AT_ONCE /= 0 or reads = '1') and not is_x(base) and place(address) < WORDS then
        data <= stored(place(address));
      elsif AT_ONCE /= 0 or reads /= '0' then
        data <= (others => 'X');
      end if;
      valid <= reads and not rst;
    end procedure;
  begin
    if stored = null then
      stored := new plane;
      if FILLED /= 0 then
        std.textio.file_open(source, DIR & "/" & NAME, read_mode);
      end if;
      for at in 0 to FILLED - 1 loop
        read_word(source, NAME, stored(at));
      end loop;
    end if;
    if AT_ONCE = 0 and rising_edge(step) then
      answer;
    end if;
    if rising_edge(step) and rst = '0' and writes /= '0' then
      if writes = '1' and place(write_address) < WORDS then
        stored(place(write_address)) := write_data;
      elsif fault = '0' then
        complain(fault, "a write to address 0x" & to_hstring(write_address)
          & " is X or Z, or outside the memory's " & to_string(WORDS) & " words");
      end if;
    end if;
    if AT_ONCE /= 0 then
      answer;
    end if;
  end process;
end architecture;
