-- Self-checking VHDL-2008 testbench for @METHOD@, written by fpnuc. It needs the set's .hex files in
-- DIR and an entity fpnuc_dut (see fpnuc_dut_template.vhd). It reports one line that starts with
-- PASS or FAIL, and writes output.hex, which `fpnuc verify` explains.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.math_real.uniform;
use std.textio.all;

entity fpnuc_tb is
  generic (
    DIR          : string   := ".";
    GAPS         : natural  := 1;  -- in_valid drops at random
    BACKPRESSURE : natural  := 0;  -- out_ready drops at random
    PATIENCE     : positive := @PATIENCE@  -- clocks without a pixel that count as a hang
  );
end entity;

architecture bench of fpnuc_tb is
  constant LINE_WIDTH : positive := @WIDTH@;
  constant FRAME      : positive := LINE_WIDTH * @HEIGHT@;
  constant TOTAL      : positive := FRAME * @FRAMES@;
  constant LINGER     : positive := 4 * LINE_WIDTH + 1024;  -- clocks in which an extra pixel would show

  signal clk, in_valid, in_sof, in_eol : std_logic := '0';
  signal rst, out_ready : std_logic := '1';
  signal in_ready, out_valid : std_logic;
  signal in_pixel : std_logic_vector(@PIXEL_TOP@ downto 0) := (others => '0');
? signal in_gain : std_logic_vector(@GAIN_TOP@ downto 0) := (others => '0');
? signal in_offset : std_logic_vector(@OFFSET_TOP@ downto 0) := (others => '0');
? signal in_bad : std_logic_vector(0 downto 0) := "0";
  signal out_pixel : std_logic_vector(@PIXEL_TOP@ downto 0);

  procedure read_word(file source : text; word : out std_logic_vector) is
    variable row    : line;
    variable digits : std_logic_vector((word'length + 3) / 4 * 4 - 1 downto 0);
    variable good   : boolean;
  begin
    assert not endfile(source) report "FAIL: a .hex file is too short" severity failure;
    readline(source, row);
    hread(row, digits, good);
    assert good and not is_x(digits) report "FAIL: a .hex file is damaged" severity failure;
    word := digits(word'length - 1 downto 0);
    deallocate(row);
  end procedure;
?
? -- A table's file holds one frame, and is read again for each.
? procedure next_table_word(
?   file source : text; name : string; index : natural; signal target : out std_logic_vector
? ) is
?   variable word : std_logic_vector(target'range);
? begin
?   if index mod FRAME = 0 then
?     if index > 0 then
?       file_close(source);
?     end if;
?     file_open(source, DIR & "/" & name, read_mode);
?   end if;
?   read_word(source, word);
?   target <= word;
? end procedure;
begin
  dut : entity work.fpnuc_dut
    port map (
      clk       => clk,
      rst       => rst,
      in_valid  => in_valid,
      in_ready  => in_ready,
      in_pixel  => in_pixel,
?     in_gain   => in_gain,
?     in_offset => in_offset,
?     in_bad    => in_bad(0),
      in_sof    => in_sof,
      in_eol    => in_eol,
      out_valid => out_valid,
      out_ready => out_ready,
      out_pixel => out_pixel
    );

  process
    file pixels   : text open read_mode is DIR & "/input.hex";
    file expected : text open read_mode is DIR & "/expected.hex";
    file dump     : text open write_mode is "output.hex";
?   file gains, offsets, bad : text;
    variable word : std_logic_vector(in_pixel'range);
    variable row : line;
    variable sent, received, wrong, still : natural := 0;
    variable seed1, seed2 : positive := 1;
    variable gap, stall : real;
    variable offering, unknown : boolean := false;
  begin
    for i in 1 to 64 loop
      wait for 5 ns;
      clk <= '1';
      wait for 5 ns;
      clk <= '0';
    end loop;
    rst <= '0';
    loop
      exit when unknown or received > TOTAL;
      exit when (received < TOTAL and still >= PATIENCE) or (received = TOTAL and still >= LINGER);
      uniform(seed1, seed2, gap);
      uniform(seed1, seed2, stall);
      if not offering then
        offering := sent < TOTAL and (GAPS = 0 or gap > 0.25);
        in_valid <= '0';
        in_sof   <= '0';
        in_eol   <= '0';
        in_pixel <= not in_pixel;
        if offering then
          read_word(pixels, word);
          in_valid <= '1';
          in_pixel <= word;
?         next_table_word(gains, "table_gain.hex", sent, in_gain);
?         next_table_word(offsets, "table_offset.hex", sent, in_offset);
?         next_table_word(bad, "table_bad.hex", sent, in_bad);
          if sent mod FRAME = 0 then
            in_sof <= '1';
          end if;
          if sent mod LINE_WIDTH = LINE_WIDTH - 1 then
            in_eol <= '1';
          end if;
        end if;
      end if;
      out_ready <= '1';
      if BACKPRESSURE /= 0 and stall < 0.25 then
        out_ready <= '0';
      end if;

      wait for 5 ns;
      still   := still + 1;
      unknown := is_x(out_valid) or (offering and is_x(in_ready));
      if offering and in_ready = '1' then
        offering := false;
        sent     := sent + 1;
        still    := 0;
      end if;
      if out_valid = '1' and out_ready = '1' then
        hwrite(row, out_pixel);
        writeline(dump, row);
        if received < TOTAL then
          read_word(expected, word);
          if out_pixel /= word then
            if wrong = 0 then
              report "first mismatch: frame " & to_string(received / FRAME)
                & ", row " & to_string(received mod FRAME / LINE_WIDTH)
                & ", column " & to_string(received mod LINE_WIDTH)
                & ": expected 0x" & to_hstring(word) & ", got 0x" & to_hstring(out_pixel);
            end if;
            wrong := wrong + 1;
          end if;
        end if;
        received := received + 1;
        still    := 0;
      end if;
      clk <= '1';
      wait for 5 ns;
      clk <= '0';
    end loop;
    file_close(dump);

    if unknown then
      report "FAIL: out_valid or in_ready is X or Z" severity failure;
    elsif received > TOTAL then
      report "FAIL: an extra pixel after all " & to_string(TOTAL) severity failure;
    elsif received < TOTAL or sent < TOTAL then
      report "FAIL: hang after " & to_string(sent) & " pixels went in and " & to_string(received)
        & " of " & to_string(TOTAL) & " came out" severity failure;
    elsif wrong > 0 then
      report "FAIL: " & to_string(wrong) & " of " & to_string(TOTAL) & " pixels differ"
        severity failure;
    else
      report "PASS: all " & to_string(TOTAL) & " pixels match";
      std.env.finish;
    end if;
    wait;
  end process;
end architecture;
