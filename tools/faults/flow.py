from tools.plant_faults import by_module

_BY_MODULE = {
    "adaptive_flow": [
        ("the directions are exchanged", "{down[5], across[5]}", "{across[5], down[5]}"),
        ("the change has no sign", "{4{change7[BITS+3]}}", "4'd0"),
        ("a row's sum runs on", ".for_row(centred8), ", ".for_row(centred8), .left(left && top), "),
        ("a row's sum is narrow", "ROW_BITS = BITS + 1 +", "ROW_BITS = BITS - 2 +"),
        ("dark values are not tamed", "under2 ? low[BITS+3:0] : value2", "value2"),
        (
            "the old value has no sign",
            "$signed(values1[i*(BITS+5)+:BITS+5])",
            "values1[i*(BITS+5)+:BITS+5]",
        ),
    ],
    "adaptive_match": [
        ("equal sums are a rising trend", "sum > base", "sum >= base"),
        ("a restart keeps the trends", "(updating || first)", "updating"),
        ("line 9 is matched too", "stepped && filled[REACH+BASE]", "stepped && filled[9]"),
        ("a tie goes to the largest shift", "shift > 0 ? present > most : ", ""),
        ("a tie goes away from 0", "present > most : present >= most", "present > most : 1'b0"),
        ("equal neighbours lean forward", "coming > passed", "coming >= passed"),
        ("the velocity starts backward", "velocity <= 6'sd1", "velocity <= -6'sd1"),
        ("still frames store their trends", "done && (updating || first)", "done"),
    ],
    "adaptive_stripes": [
        (
            "a jump in level moves the stripes",
            "(levelling ? steady : chasing)",
            "(levelling || chasing)",
        ),
        ("only rising speeds are wild", " || LIMIT_BITS'(speed8) < fastest_back", ""),
        (
            "a speed at the limit is wild",
            "LIMIT_BITS'(speed8) > fastest ",
            "LIMIT_BITS'(speed8) >= fastest ",
        ),
        ("only the last stripes can be wild", "(wild || wild9)", "wild9"),
        ("the mean leaves out the speeds", " + TOTAL_BITS'(speed8)", ""),
        (
            "a young sensor's stripes are too fast",
            "raw_shift + 5'd1 : 5'd6",
            "raw_shift + 5'd1 : 5'd5",
        ),
        (
            "the profile wraps",
            "saturated(levelling ? height6 : move6)",
            "levelling ? BITS'(height6) : saturated(move6)",
        ),
        ("a stripe at the limit is strong", "whole8 > highest", "whole8 >= highest"),
    ],
    "adaptive": [("one axis is not enough to be wild", ".wild(|wild)", ".wild(&wild)")],
    "adaptive_control": [
        ("a jump in level is steady", "!level_moved && !wild", "!wild"),
        ("still frames count for steady", "if (learning) steady <=", "steady <="),
    ],
}

FAULTS = by_module("adaptive-long", _BY_MODULE)
