from tools.plant_faults import by_module

_BY_MODULE = {
    "adaptive_sums": [
        (
            "a column's term loses its sign",
            "COLUMN_BITS'(for_column)",
            "COLUMN_BITS'($unsigned(for_column))",
        ),
        (
            "the columns' line buffer is a bit too narrow",
            "top ? '0 : column_so_far;",
            "top ? '0 : {column_so_far[COLUMN_BITS-2], column_so_far[COLUMN_BITS-2:0]};",
        ),
        (
            "a row's sum runs on through a stall",
            "row_sum    <= to_the_left + ROW_BITS'(for_row);\n    end",
            "end\n    row_sum <= to_the_left + ROW_BITS'(for_row);",
        ),
    ],
    "adaptive_line_mean": [
        ("the mean lift has no dither", "(wide << 4) + WIDE'(phase[23-:SHIFT]);", "wide << 4;"),
        (
            "the reciprocal is rounded, not floored",
            "5'((1 << SHIFT) / LENGTH)",
            "5'(((1 << SHIFT) + LENGTH / 2) / LENGTH)",
        ),
        (
            "the reciprocal's bit 1 has the weight of bit 0",
            "RECIPROCAL[1] ? wide << 1 : '0",
            "RECIPROCAL[1] ? wide : '0",
        ),
        (
            "the sum of lifts is not sign-extended",
            "wide = WIDE'(sum);",
            "wide = WIDE'($unsigned(sum));",
        ),
        (
            "the top partial product is a clock early",
            "product3 <= high2 + rest2;",
            "product3 <= high1 + rest2;",
        ),
    ],
    "adaptive_flow": [
        ("a railed upper neighbour does not mask the miss", " || at_rail(on_top[BITS-1:0]);", ";"),
        (
            "only the upper rail masks the miss",
            "at_rail = raw == '0 || raw == '1;",
            "at_rail = raw == '1;",
        ),
        ("the code below the upper rail counts as railed", "raw == '1;", "raw[BITS-1:1] == '1;"),
        (
            "the rail mask ignores a stall",
            ".step(ce), .in_data(railed)",
            ".step(1'b1), .in_data(railed)",
        ),
        (
            "the rail mask clears the change but not the slide",
            "railed7 ? '0 : {{4{change7[BITS+3]}}, change7, 2'd0} - slid7;",
            "(railed7 ? '0 : {{4{change7[BITS+3]}}, change7, 2'd0}) - slid7;",
        ),
    ],
    "adaptive_learn": [
        (
            "brightness less x is a bit too narrow",
            "GAP_BITS'(lift1)",
            "GAP_BITS'($signed(lift1[BITS-1:0]))",
        ),
        ("the lift's lower limit is a ones' complement", "least <= -most;", "least <= ~most;"),
        (
            "the gap is two bits too narrow before its clamp",
            "gap2  <= (GAP_BITS'(lift1) <<< STATE_FRAC) - GAP_BITS'(leaking1);",
            "gap2  <= GAP_BITS'((GAP_BITS - 2)'((GAP_BITS'(lift1) <<< STATE_FRAC)"
            " - GAP_BITS'(leaking1)));",
        ),
    ],
    "adaptive": [("the rows sum the lift two clocks early", ".for_row(lift8)", ".for_row(lift6)")],
    "adaptive_stripes": [
        (
            "the reciprocal is that of the other side",
            ".LENGTH(LENGTH)",
            ".LENGTH((((COUNT << $clog2(LENGTH)) - 1) >> $clog2(COUNT)) + 1)",
        ),
        ("the mean lift comes a clock early", "SUM_BITS'(added5);", "SUM_BITS'(added4);"),
        (
            "the mean lift takes the velocity's sign too",
            "{added4, added5} <= {added3, added4};",
            "{added4, added5} <= {backward ? -added3 : added3, added4};",
        ),
    ],
    "adaptive_control": [
        ("sloped at exactly a quarter", "coherent > broad;", "coherent >= broad;"),
        ("the low quorum applies to a sensor that is not raw", "levelling && coherent", "coherent"),
        (
            "sloped forgets the opposed pixels",
            "(C + 1)'(opposed) + (C + 1)'(PIXELS / 4);",
            "(C + 1)'(PIXELS / 4);",
        ),
    ],
}

FAULTS = by_module("camera-default", _BY_MODULE)
