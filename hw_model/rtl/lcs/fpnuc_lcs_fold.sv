// One sample's share in a [1 2 1] filter that keeps every second result, with mirrored borders.
// It serves along a line and down a column alike. `held` is the `keep` of the sample before.
module fpnuc_lcs_fold #(
    parameter int BITS = 28
) (
    input  logic            first,
    input  logic            second,
    input  logic            odd,
    input  logic            last,
    input  logic [BITS-1:0] sample,
    input  logic [BITS-1:0] held,
    output logic [BITS-1:0] keep,
    output logic [BITS-1:0] sum,
    output logic            complete  // `sum` is a result
);
  // A sample that a border mirrors counts twice: the second, and the one before an even last.
  wire [BITS-1:0] earlier = first ? '0 : last && !odd ? held << 1 : held;
  wire [BITS-1:0] own = first && last ? sample << 2 : second || !odd ? sample << 1 : sample;

  assign sum = earlier + own;
  assign keep = odd ? sample : sum;
  assign complete = odd || last;
endmodule
