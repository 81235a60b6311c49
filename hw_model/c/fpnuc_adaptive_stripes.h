/* How adaptive's stripes move under the keys chase_stripes and raw_sensor, after a frame's pulls
 * are summed. */
#ifndef FPNUC_ADAPTIVE_STRIPES_H
#define FPNUC_ADAPTIVE_STRIPES_H

#include "fpnuc_adaptive_control.h"

static inline fpnuc_state_t fpnuc_saturated(int64_t word)
{
    return (fpnuc_state_t)fpnuc_min(fpnuc_max(word, FPNUC_STATE_MIN), FPNUC_STATE_MAX);
}

/* Stripes that are stronger than the scene keep most of their speed. */
static inline void fpnuc_chase_stripes(fpnuc_control *c, bool of_rows, fpnuc_state_t *stripes,
                                       fpnuc_state_t *speeds, const int64_t *pulls)
{
    const int32_t count = of_rows ? FPNUC_HEIGHT : FPNUC_WIDTH;
    const int rate = c->rate_shift + (of_rows ? FPNUC_WIDTH_LOG2 : FPNUC_HEIGHT_LOG2 - 1);
    const int leak = c->leak_shift + (of_rows ? 0 : 2);
    int32_t strong = 0;

    for (int32_t i = 0; i < count; i++) {
        const int64_t asked = c->pulling ? fpnuc_scale(pulls[i], FPNUC_STATE_FRAC - 3) : 0;
        int64_t move = fpnuc_dithered(c, asked, rate) - fpnuc_dithered(c, stripes[i], leak);

        if (c->chasing[of_rows]) {
            move += speeds[i] - fpnuc_dithered(c, speeds[i], FPNUC_FRICTION_SHIFT);
        }
        speeds[i] = fpnuc_saturated(move);
        stripes[i] = fpnuc_saturated(stripes[i] + move);
        strong += fpnuc_abs(fpnuc_shift(stripes[i], FPNUC_STATE_FRAC, FPNUC_FLOOR)) > 2 * c->spread;
    }
    c->chasing[of_rows] = 2 * strong > count;
}

/* The pulls add up to the steps between lines, and those to the whole profile. */
static inline void fpnuc_level_stripes(const fpnuc_control *c, fpnuc_state_t *stripes,
                                       const int64_t *pulls, int32_t count, int count_log2,
                                       int length_log2)
{
    int64_t sum = 0, tilt = 0;

    for (int32_t i = 0; i < count; i++) {
        sum += stripes[i];
    }
    int64_t height = fpnuc_shift(sum, count_log2, FPNUC_FLOOR);

    for (int32_t i = 0; i < count; i++) {
        height += fpnuc_dithered(c, fpnuc_scale(tilt, FPNUC_STATE_FRAC - 3),
                                 c->raw_shift + length_log2);
        tilt += pulls[i];
        stripes[i] = fpnuc_saturated(stripes[i] - height);
    }
}

#endif
