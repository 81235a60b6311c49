from tools.plant_faults import Fault

FAULTS = [
    Fault("destripe", "the columns look 23 rows ahead", "LOOKAHEAD = 24", "LOOKAHEAD = 23"),
    Fault(
        "destripe",
        "column 0 steps from the row before",
        "inside1 && !at_left1 ?",
        "inside1 && !(at_left1 && at_top1) ?",
    ),
    Fault(
        "destripe",
        "the columns' sums start again after the last row",
        "{top && !flushing,",
        "{top,",
    ),
    Fault(
        "destripe",
        "the rows' noise moves on during a stall",
        ".step(ce && row_found)",
        ".step(row_found)",
    ),
    Fault("destripe", "the output always saturates", ".WRAP(WRAP)", ".WRAP(0)"),
    Fault("destripe", "the output always rounds half up", ".RULE(OUTPUT_RULE)", ".RULE(2)"),
    Fault(
        "destripe_axis",
        "a step at the limit is not calm",
        "19'(size1) <= calm_limit",
        "19'(size1) < calm_limit",
    ),
    Fault(
        "destripe_axis",
        "the calm limit has 16 bits",
        "logic [18:0] calm_limit",
        "logic [15:0] calm_limit",
    ),
    Fault(
        "destripe_axis", "a typical step is steep", "16'(size1) > typical", "16'(size1) >= typical"
    ),
    Fault(
        "destripe_axis",
        "only calm steps can be steep",
        "steep2 <= counts1 &&",
        "steep2 <= counts1 && 19'(size1) <= calm_limit &&",
    ),
    Fault(
        "destripe_axis",
        "noise at the threshold is not seen",
        "7'(band_level) >= to_be_active",
        "7'(band_level) > to_be_active",
    ),
    Fault("destripe_axis", "T + 10 wraps", "7'(step_level) + 7'd10", "{1'b0, step_level + 6'd10}"),
    Fault("destripe_axis", "T stops at 3", ".START(12), .LOWEST(0)", ".START(12), .LOWEST(3)"),
    Fault("destripe_axis", "M starts a level low", ".START(16)", ".START(15)"),
    Fault(
        "destripe_axis",
        "the divisor has no room for its extra 1",
        "$clog2(LENGTH + 2)",
        "$clog2(LENGTH + 1)",
    ),
    Fault(
        "destripe_axis",
        "a line's sum is a bit narrow",
        "SUM_BITS = BITS + 1 + $clog2(LENGTH)",
        "SUM_BITS = BITS + $clog2(LENGTH)",
    ),
    Fault(
        "destripe_axis",
        "a height is only as wide as a mean",
        "HEIGHT_BITS = BITS + 11",
        "HEIGHT_BITS = BITS + 5",
    ),
    Fault(
        "destripe_axis",
        "the columns' M follows the first row",
        "{strong_now, OF_COLUMNS == 0}",
        "{strong_now, 1'b1}",
    ),
    Fault(
        "destripe_axis",
        "the last line is not counted for M",
        "tallied} <= {strong_now,",
        "tallied} <= {strong_so_far,",
    ),
    Fault(
        "destripe_band",
        "a band as wide as the frame reads past its end",
        "LINES > REACH}",
        "LINES >= REACH}",
    ),
    Fault(
        "destripe_band",
        "line 0 counts as outside",
        "at == AT_BITS'(REACH - 1)",
        "at == AT_BITS'(REACH)",
    ),
    Fault(
        "destripe_band",
        "the band rounds toward zero",
        "$signed(rise2 + fall2) >>> 2",
        "$signed(rise2 + fall2) / 4",
    ),
    Fault(
        "destripe_band",
        "the knee is tripled before it is halved",
        "21'(halves[19:1]) + 21'({halves[19:1], 1'b0})",
        "21'(halves[19:1]) + 21'(halves)",
    ),
    Fault(
        "destripe_band",
        "the knee is a bit narrow",
        "20'(strength) << $clog2(KNEE)",
        "{1'b0, 19'(strength) << $clog2(KNEE)}",
    ),
    Fault(
        "destripe_band",
        "a band at the median is beyond it",
        "size4 > WIDE'(median)",
        "size4 >= WIDE'(median)",
    ),
]
