from tools.plant_faults import Fault

FAULTS = [
    Fault(
        "adaptive_learn",
        "a pixel at the upper limit is a stray",
        "18'(centred) > stray_above",
        "18'(centred) >= stray_above",
    ),
    Fault(
        "adaptive_learn",
        "the creep down is the creep up negated",
        "below1 ? most_down",
        "below1 ? -most_up",
    ),
    Fault(
        "adaptive_learn",
        "a guarded slope still leaks",
        "turning ? slope3 - slope_leak3 : slope3",
        "slope3 - slope_leak3",
    ),
    Fault(
        "adaptive_learn", "a raw pixel's gap has no lower limit", "under3 ? least : gap3", "gap3"
    ),
    Fault(
        "adaptive_learn",
        "a raw pixel is levelled though not live",
        "lift1 <= on ?",
        "lift1 <= updating ?",
    ),
    Fault(
        "adaptive_correct",
        "a raw sensor's first offset wraps",
        "offset1 <= lifted",
        "offset1 <= {lift[BITS-1:0], STATE_FRAC'(0)}",
    ),
    Fault(
        "adaptive_control",
        "the dither runs on through a restart",
        "phase    <= '0;",
        "if (rst) phase <= '0;",
    ),
    Fault(
        "adaptive_control",
        "the roughness survives a restart",
        ".rst(anew), .commit(commit && (moving",
        ".rst, .commit(commit && (moving",
    ),
    Fault(
        "adaptive_control",
        "a broken frame can make a sensor raw",
        "learning && opening && !broken",
        "learning && opening",
    ),
    Fault(
        "adaptive_control",
        "a rough frame can be frozen",
        "{rising, falling, opposed, rough} == '0",
        "{rising, falling, opposed} == '0",
    ),
    Fault("adaptive_review", "a raw sensor's age stops at 1024", "16'd1023", "16'd1024"),
    Fault(
        "adaptive_survey",
        "slopes turn at exactly 1/32 of the brightness",
        "{spread, 5'd0} > 21'(brightness)",
        "{spread, 5'd0} >= 21'(brightness)",
    ),
    Fault(
        "adaptive_survey",
        "the lower rail counts in the brightness",
        "raw == '0 || raw == '1 ? brightness",
        "raw == '1 ? brightness",
    ),
    Fault(
        "adaptive_survey",
        "an unchanged pixel can be better",
        "changed2 && step_out2 < step_in2",
        "step_out2 < step_in2",
    ),
    Fault(
        "adaptive_survey",
        "the output's step is shifted before its magnitude",
        "(rise_out1[BITS+3] ? -rise_out1 : rise_out1) >> 3",
        "rise_out1[BITS+3] ? -(rise_out1 >> 3) : rise_out1 >> 3",
    ),
    Fault("adaptive_survey", "harm at the quorum is stale", "harm > $signed", "harm >= $signed"),
    Fault(
        "adaptive_survey", "a freeze does not lower the quorum", "frozen ? LOW_HARM : HARM", "HARM"
    ),
    Fault(
        "adaptive_survey",
        "half of the pixels are enough to dwarf",
        "dwarfing > C'(PIXELS / 2)",
        "dwarfing >= C'(PIXELS / 2)",
    ),
    Fault("adaptive_survey", "dwarfed outranks stale", "&& !levelling && !stale", "&& !levelling"),
    Fault(
        "adaptive_survey",
        "a sensor stays raw after a shutter",
        "levelling <= goes_raw",
        "levelling <= levelling || goes_raw",
    ),
    Fault("adaptive_stripes", "friction has no dither", " + (BITS + 1)'(phase[23:21])", ""),
    Fault(
        "adaptive_stripes",
        "half of the stripes start a chase",
        "beyond > (ADDRESS_BITS + 1)",
        "beyond >= (ADDRESS_BITS + 1)",
    ),
    Fault(
        "adaptive", "the lower quorum needs both chases", ".chasing(|chasing)", ".chasing(&chasing)"
    ),
    Fault(
        "advance", "a stall of the memory is ignored", " || (m_state_tvalid && !m_state_tready)", ""
    ),
    Fault(
        "advance", "a stall of the video is ignored", "(m_axis_tvalid && !m_axis_tready) || ", ""
    ),
    Fault(
        "camera",
        "the raw queue is read during a stall",
        "4'(corrected_valid && corrected_ready)",
        "4'(corrected_valid)",
    ),
    Fault(
        "camera",
        "defects keeps its default rounding",
        ".OUTPUT_RULE(OUTPUT_RULE), .PAIRED(1)",
        ".PAIRED(1)",
    ),
    Fault("camera", "stripes are not chased", ".CHASE_STRIPES(1)", ".CHASE_STRIPES(0)"),
]
