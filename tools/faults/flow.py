from tools.plant_faults import Fault

_BY_MODULE = {
    "adaptive_flow": [
        ("the directions are exchanged", "{down[5], across[5]}", "{across[5], down[5]}"),
        ("the change has no sign", "{4{change5[BITS]}}", "4'd0"),
        ("a row's sum runs on", "left ? '0 : row_sum", "left && top ? '0 : row_sum"),
        ("a row's sum is narrow", "ROW_BITS = BITS + 1 +", "ROW_BITS = BITS - 2 +"),
        ("the steps move on during a stall", "if (ce) rise1", "rise1"),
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
    "adaptive_control": [
        ("still frames count for steady", "if (learning) steady <=", "steady <="),
    ],
}

FAULTS = [
    Fault(module, *fault, "adaptive-long")
    for module, faults in _BY_MODULE.items()
    for fault in faults
]
