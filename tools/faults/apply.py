from tools.plant_faults import Fault

FAULTS = [
    Fault(
        "apply_stage",
        "the gain is read as signed",
        ".b({1'b0, s_table",
        ".b({s_table_tdata[GAIN_BITS-1], s_table",
    ),
    Fault(
        "apply_stage",
        "the offset is read as unsigned",
        "logic signed [OFFSET_BITS-1:0]",
        "logic [OFFSET_BITS-1:0]",
    ),
    Fault(
        "apply_stage",
        "the product is not rounded",
        ".RULE(PRODUCT_RULE)",
        ".RULE(0)",
        "apply-narrow",
    ),
    Fault("apply_stage", "the sum is two bits narrow", "OFFSET_WHOLE) + 1;", "OFFSET_WHOLE) - 2;"),
    Fault(
        "apply_stage", "zero keeps bad pixels", "BAD_PIXELS == 1 && bad", "1'b0", "apply-openirv"
    ),
    Fault("apply_stage", "keep zeroes bad pixels", "BAD_PIXELS == 1 && bad", "bad", "apply-wide"),
    Fault("replace", "bad neighbours count", "good = window[PLACE*WORD+BITS]", "good = 1'b1"),
    Fault("replace", "a neighbour is left out", "n < 12 ? n - 8", "n < 13 ? n - 8"),
    Fault("replace", "the sum is a bit narrow", "SUM_BITS = BITS + 3", "SUM_BITS = BITS + 2"),
    Fault("replace", "a repeated border", ".BORDER(0)", ".BORDER(1)"),
    Fault("replace", "the mean truncates", ".RULE(RULE)", ".RULE(0)"),
    Fault("replace", "column 0 takes the pixel before", "!top ? first_in_row", "!top ? out_pixel"),
    Fault(
        "replace",
        "the first pixel takes the last frame's",
        "first_in_row : '0",
        "first_in_row : first_in_row",
    ),
    Fault(
        "replace", "a lone pixel takes its row's first", "!left ? out_pixel", "!left ? first_in_row"
    ),
    Fault(
        "replace",
        "the row's first is kept before its repair",
        "first_in_row <= result",
        "first_in_row <= original",
    ),
]
