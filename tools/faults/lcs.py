"""Faults in lcs and gcs."""

from tools.plant_faults import Fault

DEFAULT, DEGHOST, AUTO = "lcs-default", "lcs-deghost", "lcs-auto"
GATED, NARROW = "gcs-gated", "gcs-narrow"

# For each module: what is wrong, the right text, the wrong text, and a set that shows it.
_FAULTS = {
    "lcs": [
        ("frames of the delay are accepted", ".refuse(swap_due)", ".refuse(1'b0)", NARROW),
        ("a block's first frame is gated", ".open_all(first)", ".open_all(1'b0)", GATED),
    ],
    "lcs_sums": [
        ("shut pixels are squared", "sample = in_open ?", "sample = 1'b1 ?", DEGHOST),
        ("late sums are not waited for", "(stored_valid || !(valid && reads))", "1'b1", NARROW),
        ("a full memory is ignored", "out_room && memory_room", "out_room", DEFAULT),
    ],
    "lcs_schedule": [
        ("the swap is a frame late", "'(SWAP_DELAY);", "'(SWAP_DELAY + 1);", NARROW),
        ("the swap does not wait", " && !(swaps && solving)", "", NARROW),
        ("every table comes into force", "table_bank ^ renew", "!table_bank", NARROW),
        ("still frames count", "if (accepted) frames <=", "if (!swap_due) frames <=", DEFAULT),
    ],
    "lcs_measure": [
        ("8 samples are too few", "count_2 < COUNT", "count_2 <= COUNT", DEGHOST),
        ("a short block takes any count", "BLOCK < 8 ? BLOCK : 8", "BLOCK < 8 ? 1 : 8", GATED),
        ("r^2 is left out", "moment - (2 * STATE_BITS)'(part_squared)", "moment", NARROW),
        ("the remainder is left out", " + (SUM_BITS + 1)'(left_over)", "", NARROW),
    ],
    "lcs_root": [
        ("a square's root is one short", "!trial[BITS+2]", "!trial[BITS+2] && trial != 0", AUTO),
    ],
    "lcs_ratio": [
        ("the rest is dropped", "remainder != 0}", "1'b0}", NARROW),
        ("an overflow is missed", "{1'b0, too_large, halves", "{2'b00, halves", NARROW),
        ("no upper limit", "rounded > HIGHEST ?", "1'b0 ?", NARROW),
        ("no lower limit", "rounded < LOWEST ?", "1'b0 ?", NARROW),
        ("one's complement", "? -size :", "? ~size :", NARROW),
    ],
    "lcs_respond": [
        ("a response below 0 wraps", "raised[STATE_BITS+1] ? '0 :", "1'b0 ? '0 :", AUTO),
        ("a spread of 0 divides", " && spread != 0", "", NARROW),
        ("the level's product truncates", ".RULE(STATE_RULE)", ".RULE(0)", AUTO),
    ],
    "lcs_cascade": [
        ("bad pixels learn", "thin || old_words[TABLE_BITS-1]", "thin", DEGHOST),
        ("the offset stops short", "(-OFFSET_MAX - 1)", "(-OFFSET_MAX)", NARROW),
        ("the offset's divisor is not scaled", "(response_1) << OFFSET_UP", "(response_1)", NARROW),
        ("the tilt loses its sign", "weak_2 ? -", "1'b0 ? -", NARROW),
        ("drift leaves out the gain", " + {1'b0, stretch}", "", NARROW),
        ("kept pixels drift", "keep_3 ? '0 :", "1'b0 ? '0 :", NARROW),
    ],
    "lcs_solver": [
        (">= for > in the drift", "(total_drift) > 64", "(total_drift) >= 64", NARROW),
        ("the first table needs drift", "renew <= !cascading || ", "renew <= ", NARROW),
        ("later blocks estimate the gain", "LATER_GAIN != 0 :", "1'b1 :", DEFAULT),
        ("a stalled table is overwritten", ".room(!m_table_tvalid)", ".room(1'b1)", NARROW),
        ("a stalled record is overwritten", "room = !out_valid && ", "room = ", NARROW),
        ("a late old table is not waited for", " && s_old_tvalid", "", NARROW),
    ],
    "lcs_fold": [
        ("the near border is not mirrored", "second || !odd", "!odd", DEGHOST),
        ("the far border is not mirrored", "last && !odd ? held << 1", "1'b0 ? held", DEGHOST),
        ("a size of 1 is halved", "sample << 2", "sample << 1", DEGHOST),
    ],
    "lcs_reduce": [
        ("reduce truncates", ".RULE(RULE)", ".RULE(0)", DEGHOST),
        ("reduce is unsigned", "logic signed [BITS-1:0] in_data", "logic [BITS-1:0] in_data", AUTO),
    ],
    "lcs_expand": [
        ("expand truncates", ".RULE(RULE)", ".RULE(0)", DEGHOST),
        ("expand reads past the line", "(column[0] && !right)", "column[0]", DEGHOST),
        ("expand does not wait", "fetching && (in_valid || !in_ready)", "fetching", DEGHOST),
    ],
    "lcs_survey": [
        ("> for >= in the energy", ">= thrice_finer", "> thrice_finer", AUTO),
        ("the last level that passes wins", " && levels == 4", "", AUTO),
    ],
    "lcs_pyramid": [
        ("later blocks keep the levels", "deepest <= cascading ?", "deepest <= 1'b0 ?", AUTO),
        (
            "expand ignores a full queue",
            "smooth_ready : queue_room",
            "smooth_ready : 1'b1",
            DEGHOST,
        ),
    ],
    "gcs_average": [
        ("the average is unsigned", ".negative(sum[SUM_BITS-1])", ".negative(1'b0)", NARROW),
    ],
}

FAULTS = [Fault(module, *fault) for module, faults in _FAULTS.items() for fault in faults]
