-- Copy this file, and put your design in it. A pixel moves at a rising edge with valid and ready high.
library ieee;
use ieee.std_logic_1164.all;

entity fpnuc_dut is
  port (
@PORTS@
  );
end entity;

architecture wiring of fpnuc_dut is
  -- For a design with a fixed latency and no handshake. One that has its own needs none of this.
  constant LATENCY : positive := 1;
  signal delayed   : std_logic_vector(LATENCY - 1 downto 0);
begin
  in_ready  <= '1';
  out_valid <= delayed(LATENCY - 1);

  process (clk)
  begin
    if rising_edge(clk) then
      delayed <= delayed(LATENCY - 2 downto 0) & in_valid;
      if rst = '1' then
        delayed <= (others => '0');
      end if;
    end if;
  end process;

  -- core : entity work.your_core port map (clk => clk, pixel => in_pixel, result => out_pixel);
end architecture;
