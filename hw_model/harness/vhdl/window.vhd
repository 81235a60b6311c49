-- For a fixed latency: the clocks in which a stream's words come. It checks the design's own valid.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_window is
  generic (
    NAME    : string;
    CHECKED : natural;
    LANES   : positive
  );
  port (
    step, rst, offered, valid : in  std_logic;
    latency, total            : in  natural;
    due, fault                : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_window is
  signal age   : natural := 0;  -- clocks since the first pixel went in
  signal pixel : integer := 0;
  signal begun : boolean;
begin
  begun <= rst = '0' and (offered = '1' or age /= 0);
  pixel <= (age - latency) * LANES;
  due   <= level_of(begun and pixel >= 0 and pixel < total);

  process (step)
  begin
    if rising_edge(step) then
      age <= age + 1 when begun else 0;
      if CHECKED /= 0 and begun and valid /= due and fault = '0' then
        complain(fault, NAME & " is " & to_string(valid) & " at pixel " & to_string(pixel)
          & " of the output, and should be " & to_string(due));
      end if;
    end if;
  end process;
end architecture;
