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
        strong += fpnuc_abs(fpnuc_shift(stripes[i], FPNUC_STATE_FRAC, FPNUC_FLOOR))
                  > FPNUC_CHASED * c->roughness;
    }
    c->chasing[of_rows] = 2 * strong > count;
}

/* The misses add up to the ghost's profile, and the lifts have just added to the ghost. What undoes
 * both waits in `speeds` for the next learning frame. */
static inline void fpnuc_level_stripes(fpnuc_control *c, bool of_rows, int velocity,
                                       fpnuc_state_t *stripes, fpnuc_state_t *speeds,
                                       const int64_t *misses, const int64_t *lifts)
{
    const int32_t count = of_rows ? FPNUC_HEIGHT : FPNUC_WIDTH;
    const int slowness = (int)fpnuc_max(c->raw_shift, 5);
    const int rate = slowness + 1 + (of_rows ? FPNUC_WIDTH_LOG2 : FPNUC_HEIGHT_LOG2);
    const int64_t fastest = fpnuc_scale(FPNUC_WILD * c->spread, FPNUC_STATE_FRAC) >> (slowness - 3);
    const int to_mean = 4 + (of_rows ? FPNUC_WIDTH_LOG2 : FPNUC_HEIGHT_LOG2);
    const int64_t reciprocal = fpnuc_scale(1, to_mean) / (of_rows ? FPNUC_WIDTH : FPNUC_HEIGHT);
    int64_t sum = 0, height = 0;

    for (int32_t i = 0; i < count; i++) {
        sum += (int64_t)stripes[i] + speeds[i];
    }
    const int64_t mean =
        fpnuc_shift(sum, of_rows ? FPNUC_HEIGHT_LOG2 : FPNUC_WIDTH_LOG2, FPNUC_FLOOR);

    for (int32_t i = 0; i < count; i++) {
        const int64_t miss = velocity < 0 ? -misses[i] : misses[i];

        if (c->steady) {
            stripes[i] = fpnuc_saturated((int64_t)stripes[i] + speeds[i] - mean);
        }
        height += fpnuc_dithered(c, fpnuc_scale(miss, FPNUC_STATE_FRAC - 3), rate);
        speeds[i] = fpnuc_saturated(height - fpnuc_dithered(c, reciprocal * lifts[i], to_mean));
        c->wild = c->wild || fpnuc_abs(speeds[i]) > fastest;
    }
}

/* The velocity, in quarters of a line, at which the trends of `sums` best match the stored ones.
 * They then replace those. */
static inline int fpnuc_match_trends(bool *trends, const int32_t *sums, int32_t count)
{
    enum { REACH = 7, BASE = 3 };
    int32_t counts[2 * REACH + 3] = {0};
    int32_t *agree = &counts[REACH + 1];
    int best = -REACH;

    for (int shift = -REACH; shift <= REACH; shift++) {
        for (int32_t i = REACH + BASE; i < count; i++) {
            const int32_t now = shift > 0 ? i - shift : i;

            agree[shift] += (sums[now] > sums[now - BASE]) == trends[now + shift];
        }
        if (agree[shift] + (shift <= 0) > agree[best]) {
            best = shift;
        }
    }
    for (int32_t i = BASE; i < count; i++) {
        trends[i] = sums[i] > sums[i - BASE];
    }
    return 4 * best + (agree[best + 1] > agree[best - 1] ? 1 : -1);
}

#endif
