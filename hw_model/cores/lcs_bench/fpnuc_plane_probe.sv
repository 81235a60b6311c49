// Records a tap whose plane is not rewritten in every frame. It keeps the latest words, zeros
// at first, and records `copies` copies of them within one clock.
module fpnuc_plane_probe #(
    parameter     NAME  = "tap",
    parameter int BITS  = 1,
    parameter int WORDS = 1
) (
    input logic            clk,
    input logic            rst,
    input logic            valid,
    input logic [BITS-1:0] data,
    input logic [    31:0] copies
);
  logic [BITS-1:0] words[0:WORDS-1];
  logic [BITS-1:0] word;
  logic filled;
  integer file = 0, write_at, copy, at;

  always @(posedge clk) begin
    if (rst) begin
      if (file != 0) $fclose(file);
      file = $fopen({"output-", NAME, ".hex"}, "w");
      write_at <= 0;
      filled   <= 1'b0;
    end else if (valid) begin
      words[write_at] <= data;
      write_at <= (write_at + 1) % WORDS;
      filled   <= 1'b1;
    end else if (copies != 0 && file != 0) begin
      for (copy = 0; copy < copies; copy++) begin
        for (at = 0; at < WORDS; at++) begin
          word = filled ? words[at] : '0;
          $fwrite(file, "%h\n", word);
        end
      end
    end
  end
endmodule
