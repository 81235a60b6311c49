/* adaptive's frame-wide registers: the counts of one frame set the constants of the next. */
#ifndef FPNUC_ADAPTIVE_CONTROL_H
#define FPNUC_ADAPTIVE_CONTROL_H

#include "fpnuc_fixed.h"

typedef struct {
    int32_t rising, falling, opposed, rough;                         /* of all pixels */
    int32_t live, steep, far_off, raw_kept, pull_kept, ramp_kept, alike; /* of live pixels */
} fpnuc_counts;

/* Of all pixels, for the keys guard_gain, shutter and raw_sensor. */
typedef struct {
    int32_t worse, better, dwarfing, same_side;
    int64_t total;
} fpnuc_survey;

typedef struct {
    bool first, learning, refresh, paused;
    int doubt, limit_level, roughness_level, spread_level, idle, tick, reviews;
    int32_t age, phase;
    bool raw, frozen, steady, wild, chasing[2]; /* the columns, and the rows */
    int32_t brightness;
    /* These follow from those above. */
    int32_t limit, roughness, spread;
    int spread_log2, rate_shift, leak_shift, raw_shift;
    bool pulling, turning;
} fpnuc_control;

void fpnuc_control_reset(fpnuc_control *control);
void fpnuc_control_end_frame(fpnuc_control *control, const fpnuc_counts *counts);

/* Takes the place of fpnuc_control_end_frame if FPNUC_SURVEYED. It may set `first` again. */
void fpnuc_control_end_surveyed(fpnuc_control *control, const fpnuc_counts *counts,
                                const fpnuc_survey *survey);

/* x / 2^places, rounded up in a share of the frames that equals its fraction */
static inline int64_t fpnuc_dithered(const fpnuc_control *control, int64_t x, int places)
{
    return fpnuc_shift(x + (control->phase >> (FPNUC_PHASE_BITS - places)), places, FPNUC_FLOOR);
}

#endif
