from tools.plant_faults import Fault

FAULTS = [
    Fault("defects", "13 blinks are not yet bad", "blinks2 >= 5'd13", "blinks2 > 5'd13"),
    Fault(
        "defects",
        "a stuck pixel is let go a frame late",
        "(quiet2 == 4'd15 && rise2 == '0)",
        "quiet2 == 4'd15",
    ),
    Fault(
        "defects",
        "a neighbour at the upper rail is a witness",
        "raw2 != '0 && raw2 != '1",
        "raw2 != '0",
    ),
    Fault(
        "defects",
        "the rails are tested on the corrected pixel",
        "witness3 <= raw2 != '0 && raw2 != '1",
        "witness3 <= pixel2 != '0 && pixel2 != '1",
    ),
    Fault("defects", "frame 0 changes from zero", "first ? {16'd0, raw} :", "first ? '0 :"),
    Fault(
        "defects", "the change is a bit narrow", "rise2[BITS] ? -rise2", "rise2[BITS-1] ? -rise2"
    ),
    Fault("defects", "frames are counted from 1", "{1'b1, 6'd0}", "{1'b1, 6'd1}"),
    Fault(
        "defects",
        "the second pass mirrors the border",
        ".BITS(PATCH_BITS)) between_passes",
        ".BITS(PATCH_BITS), .BORDER(2)) between_passes",
    ),
    Fault(
        "defects",
        "the second pass always rounds half up",
        ".RULE(OUTPUT_RULE)) second_pass",
        ".RULE(2)) second_pass",
    ),
    Fault(
        "defects_judge", "a change of 2 is evidence", "loudest > BITS'(2)", "loudest >= BITS'(2)"
    ),
    Fault(
        "defects_judge",
        "a bad neighbour is evidence without flat",
        "flat1 && bad1 != '0",
        "bad1 != '0",
    ),
    Fault("defects_judge", "frame 0 is flat", "!first && changed1 == '0", "changed1 == '0"),
    Fault("defects_judge", "shelter reaches a pixel less far", "{1'b0, |sheltered1}", "2'd0"),
    Fault(
        "defects_judge",
        "a flat cross outranks a change",
        "changed1[0] ? 2'd0 : cross_flat1 ? 2'd3",
        "cross_flat1 ? 2'd3 : changed1[0] ? 2'd0",
    ),
    Fault(
        "defects_judge",
        "a change at the threshold is a jump",
        "{1'b0, excess3} > {",
        "{1'b0, excess3} >= {",
    ),
    Fault(
        "defects_judge",
        "four witnesses are enough",
        "at_least(5, witness1)",
        "at_least(4, witness1)",
    ),
    Fault(
        "defects_judge",
        "a third jump in a row counts as a return",
        "{jump && !jumped4, flat4",
        "{jump, flat4",
    ),
    Fault(
        "defects_judge", "blinks wrap", "blinks4 < 5'd25 ? blinks4 + 5'd6 : 5'd31", "blinks4 + 5'd6"
    ),
    Fault(
        "defects_judge",
        "blinks fade during a jump too",
        "? blinks4 + 5'd6 :",
        "? blinks4 + 5'd6 - 5'(tick == 6'd63) :",
    ),
    Fault(
        "defects_judge",
        "a neighbour at the lower margin is apart",
        "pixel1 >= low1",
        "pixel1 > low1",
    ),
    Fault(
        "defects_judge",
        "bad neighbours count below the upper margin",
        "good1 && pixel1 <= high1",
        "(good1 || bad1[n-8]) && pixel1 <= high1",
    ),
    Fault(
        "defects_judge",
        "the upper margin wraps",
        "{2'b00, g_at[OWN].pixel} + {2'b00, margin}",
        "{2'b00, BITS'(g_at[OWN].pixel + margin)}",
    ),
    Fault(
        "defects_judge",
        "two neighbours above make a pixel far off",
        "at_least(3, not_lower2)",
        "at_least(2, not_lower2)",
    ),
    Fault("defects_judge", "apart wraps", "apart4 + 3'(apart4 != 3'd7)", "apart4 + 3'd1"),
    Fault(
        "defects_judge",
        "the step into a bad pixel counts",
        "g_at[OWN].good && g_at[LEFT].good",
        "g_at[LEFT].good",
    ),
    Fault(
        "defects_judge",
        "steps add up during a stall",
        "else if (ce && valid[2]) steps",
        "else if (valid[2]) steps",
    ),
    Fault(
        "defects_judge",
        "the margin wraps",
        "next_margin[BITS+4:BITS] != '0 ? '1 : next_margin[BITS-1:0]",
        "next_margin[BITS-1:0]",
    ),
    Fault(
        "defects_mend",
        "a pixel with no known neighbour becomes 0",
        "? below : own;",
        "? below : '0;",
    ),
    Fault(
        "defects_mend",
        "a copy from above comes before one from the right",
        "right[BITS] ? right\n                       : above[BITS] ? above",
        "above[BITS] ? above\n                       : right[BITS] ? right",
    ),
]
