-- The master of a register bus. It makes WRITES writes after the reset, with idle clocks between.
--
--   KIND              selects   strobes   address_ready   data_ready   answered   refused
--   0 simple, Avalon  write               !waitrequest
--   1 AXI4-Lite       awvalid   wvalid    awready         wready       bvalid     bresp[1]
--   2 APB             psel      penable                                pready     pslverr
--   3 Wishbone        cyc       stb                       !stall       ack        err
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.fpnuc_tb_tools.all;

entity fpnuc_tb_bus is
  generic (KIND, WRITES, ADDRESS_BITS : natural);
  port (
    step, rst, go, stuck                         : in  std_logic;
    address_ready, data_ready, answered, refused : in  std_logic;
    startup                                      : in  natural;
    noise                                        : in  std_logic_vector(31 downto 0);
    address                                      : in  std_logic_vector(ADDRESS_BITS - 1 downto 0);
    selects, strobes, fault, ends, loaded        : out std_logic := '0'
  );
end entity;

architecture bench of fpnuc_tb_bus is
  constant SIMPLE          : natural := 0;
  constant AXI             : natural := 1;
  constant APB             : natural := 2;
  constant WISHBONE        : natural := 3;
  constant SETTLING_CLOCKS : natural := 16;

  signal made, pause : natural := 0;
  signal busy, address_owed, data_owed, answer_came : boolean := false;
  signal address_stays, data_stays, answer, failed, all_taken, over : boolean;
begin
  address_stays <= selects = '1' and address_ready /= '1';
  data_stays    <= strobes = '1' and data_ready /= '1';
  answer        <= answered = '1';
  failed        <= refused = '1' and (answer or KIND = WISHBONE);
  all_taken     <= not (address_stays or data_stays or address_owed or data_owed);
  over          <= not address_stays when KIND = SIMPLE
                   else all_taken and (answer or answer_came) when KIND = AXI
                   else strobes = '1' and answer when KIND = APB
                   else answer or failed;
  ends          <= level_of(rst = '0' and busy and over);
  loaded        <= level_of(rst = '0' and made = WRITES);

  process (step)
    variable target : std_logic_vector(address'range);
  begin
    if rising_edge(step) then
      target := address when selects = '1';
      if rst = '1' or ends = '1' then
        busy    <= false;
        selects <= '0';
        strobes <= '0';
        made    <= 0 when rst else made + 1;
        pause   <= SETTLING_CLOCKS + startup when rst else 0;
        if ends = '1' and failed and fault = '0' then
          complain(fault, "the bus's write to address 0x" & to_hstring(target) & " was answered with an error");
        end if;
      elsif pause /= 0 then
        pause <= pause - 1;
      elsif busy then
        address_owed <= false;
        data_owed    <= false;
        answer_came  <= answer_came or answer;
        selects      <= level_of(KIND /= AXI or address_stays or address_owed);
        strobes      <= level_of(KIND = APB or data_stays or data_owed);
        if stuck and not fault then
          complain(fault, "the bus's write to address 0x" & to_hstring(target) & " got no answer");
        end if;
      elsif go and not loaded then
        -- AXI's address and data come in either order, or together.
        busy         <= true;
        answer_came  <= false;
        address_owed <= KIND = AXI and noise(15 downto 14) = "01";
        data_owed    <= KIND = AXI and noise(15 downto 14) = "10";
        selects      <= level_of(KIND /= AXI or noise(15 downto 14) /= "01");
        strobes      <= level_of(KIND = WISHBONE or (KIND = AXI and noise(15 downto 14) /= "10"));
      end if;
    end if;
  end process;
end architecture;
