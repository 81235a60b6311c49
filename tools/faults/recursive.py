"""Faults in highpass, cs and the gate."""

from tools.plant_faults import Fault

FAULTS = [
    Fault("gate", "exclude_still=false is ignored", " || GATE > 3", "", "highpass-pixels"),
    Fault(
        "weight",
        "the warm-up stops one short",
        "length != LENGTH_BITS'(LONGEST)",
        "length != LENGTH_BITS'(LONGEST - 1)",
    ),
    Fault("weight", "1/n truncates", "ONE + (BITS'(length) >> 1)", "ONE", "highpass-narrow"),
    Fault(
        "weight",
        "1/n runs on too long",
        "(WEIGHT_FRAC - 4)",
        "(WEIGHT_FRAC - 3)",
        "highpass-narrow",
    ),
    Fault("weight", "warmup=false is ignored", "WARMUP == 0 && WINDOW != 0", "1'b0", "cs-narrow"),
    Fault("average", "the gate is ignored", "error_d = open ?", "error_d = 1'b1 ?", "cs-deghost"),
    Fault(
        "average", "the error is unsigned", "logic signed [BITS:0] error", "logic [BITS:0] error"
    ),
    Fault("average", "the step truncates", ".RULE(RULE)", ".RULE(0)"),
    Fault(
        "centre",
        "refused frames are counted",
        "frame_done && accepted",
        "frame_done",
        "highpass-narrow",
    ),
    Fault("centre", "frame 0 trusts memory", "first_frame ? '0 : s_state_tdata", "s_state_tdata"),
    Fault("centre", "the level is not waited for", "!weight_busy && !level_busy", "!weight_busy"),
    Fault("centre", "the level adds during a stall", ".add(ce && valid)", ".add(valid)"),
    Fault(
        "centre",
        "the level truncates",
        ".BITS(STATE_BITS), .RULE(STATE_RULE)) frame_level",
        ".BITS(STATE_BITS), .RULE(0)) frame_level",
        "highpass-deghost",
    ),
    Fault("highpass", "frame 0 has no level", "first_frame ? mean : level", "level"),
    Fault(
        "highpass",
        "the sum is a bit narrow",
        "SUM_BITS = STATE_BITS + 2",
        "SUM_BITS = STATE_BITS + 1",
    ),
    Fault("highpass", "memory's stall is ignored", "ce = out_room && memory_room", "ce = out_room"),
    Fault("cs", "the distance is one's complement", "? -centred", "? ~centred"),
    Fault("cs", "frame 0 is centred", "first_frame ? {1'b0, centred_mean} : centred", "centred"),
    Fault(
        "cs",
        "the gain takes the output's rounding",
        ".RULE(GAIN_RULE)",
        ".RULE(OUTPUT_RULE)",
        "cs-narrow",
    ),
    Fault("cs", "the deviation ignores the gate", ".open(kept[0])", ".open(1'b1)", "cs-deghost"),
    Fault(
        "cs", "the output's stall is ignored", "ce = out_room && memory_room", "ce = memory_room"
    ),
    Fault(
        "cs",
        "the spread truncates",
        ".RULE(STATE_RULE)) frame_spread",
        ".RULE(0)) frame_spread",
        "cs-narrow",
    ),
    Fault("cs_gain", "no lower limit", "ratio < RATIO_BITS'(LOW)", "1'b0", "cs-narrow"),
    Fault(
        "cs_gain",
        "no upper limit",
        "too_large || ratio > RATIO_BITS'(HIGH)",
        "too_large",
        "cs-narrow",
    ),
    Fault(
        "cs_gain", "the divider's overflow is ignored", "too_large <= overflow", "too_large <= 1'b0"
    ),
    Fault(
        "cs_gain",
        "the lower limit rounds up",
        "ONE / GAIN_LIMIT",
        "(ONE + GAIN_LIMIT - 1) / GAIN_LIMIT",
        "cs-narrow",
    ),
    Fault(
        "cs_gain", "no unit gain without a spread", "no_spread <= spread == 0", "no_spread <= 1'b0"
    ),
    Fault(
        "cs_gain",
        "a deviation of 0 divides",
        "deviation | BITS'(deviation == 0)",
        "deviation",
        "cs-narrow",
    ),
    Fault(
        "gate",
        "the pixel test is >= for >",
        "32'(evidence) > GATE",
        "32'(evidence) >= GATE",
        "cs-deghost",
    ),
    Fault("gate", "the pixel test is one high", "> GATE_LIMIT,", "> GATE_LIMIT + 1,", "cs-deghost"),
    Fault(
        "gate", "the still test is >= for >", "> STILL_LIMIT", ">= STILL_LIMIT", "highpass-narrow"
    ),
    Fault(
        "gate",
        "the still test is one high",
        "> STILL_LIMIT",
        "> STILL_LIMIT + 1",
        "highpass-narrow",
    ),
    Fault("gate", "the share is > for >=", "passed_count >= ", "passed_count > ", "cs-narrow"),
    Fault(
        "gate",
        "the share rounds down",
        "(PIXELS + 63) / 64",
        "(PIXELS > 64 ? PIXELS / 64 : 1)",
        "cs-deghost",
    ),
    Fault("gate", "no share is asked", "(PIXELS + 63) / 64", "0", "cs-narrow"),
    Fault("gate", "held follows every pixel", "open ? pixel : held", "pixel", "cs-deghost"),
    Fault(
        "gate",
        "held follows refused frames",
        "open ? pixel : held",
        "passed || first_frame ? pixel : held",
        "cs-deghost",
    ),
    Fault(
        "gate", "frame 1 needs motion", "EVERY_FRAME || first_frame", "EVERY_FRAME", "cs-deghost"
    ),
    Fault(
        "gate",
        "motion is measured from held",
        "distance(loaded, loaded_previous)",
        "distance(loaded, loaded_held)",
        "cs-narrow",
    ),
    Fault(
        "gate",
        "the motion's sum is narrow",
        "TOTAL_BITS = BITS + COUNT_BITS",
        "TOTAL_BITS = BITS",
        "cs-narrow",
    ),
    Fault(
        "gate",
        "memory's stall is ignored",
        "ce = out_room && memory_room",
        "ce = out_room",
        "cs-deghost",
    ),
    Fault(
        "gate",
        "the window's sum is a bit narrow",
        "32'(evidence)",
        "32'(evidence[BITS+2:0])",
        "cs-deghost",
    ),
]
