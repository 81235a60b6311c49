/* Rounding, overflow and roots, with nothing left to the compiler: no negative value is shifted,
 * and int may be as narrow as 16 bits. A valid profile's intermediate results fit int64_t. */
#ifndef FPNUC_FIXED_H
#define FPNUC_FIXED_H

#include <stdbool.h>
#include <stdint.h>

#include "fpnuc_profile.h"

/* A loop over the pixels of a frame, in raster order. */
#define FPNUC_EACH_PIXEL(i) for (int32_t i = 0; i < FPNUC_PIXELS; i++)

static inline int64_t fpnuc_abs(int64_t x) { return x < 0 ? -x : x; }
static inline int64_t fpnuc_min(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t fpnuc_max(int64_t a, int64_t b) { return a > b ? a : b; }

static inline int64_t fpnuc_clamp(int64_t x, int64_t low, int64_t high)
{
    return fpnuc_min(fpnuc_max(x, low), high);
}

/* x * 2^places */
static inline int64_t fpnuc_scale(int64_t x, int places) { return x * ((int64_t)1 << places); }

/* Rounds below + rest / divisor, where 0 <= rest < divisor. */
static inline int64_t fpnuc_round(int64_t below, int64_t rest, int64_t divisor, int rule)
{
    const bool over = rest > divisor - rest;
    const bool tie = rest == divisor - rest;

    switch (rule) {
    case FPNUC_TOWARD_ZERO: return below + (below < 0 && rest != 0);
    case FPNUC_HALF_UP: return below + (over || tie);
    case FPNUC_HALF_AWAY: return below + (over || (tie && below >= 0));
    case FPNUC_HALF_EVEN: return below + (over || (tie && (below & 1)));
    default: return below;
    }
}

/* round(x / 2^places) */
static inline int64_t fpnuc_shift(int64_t x, int places, int rule)
{
    const int64_t divisor = (int64_t)1 << places;
    const int64_t below = x < 0 ? ~(~x >> places) : x >> places;

    return fpnuc_round(below, x & (divisor - 1), divisor, rule);
}

/* round(x / divisor), for a divisor above 0 */
static inline int64_t fpnuc_divide(int64_t x, int64_t divisor, int rule)
{
    const int64_t toward_zero = x / divisor;
    const int64_t rest = x - toward_zero * divisor;

    return rest < 0 ? fpnuc_round(toward_zero - 1, rest + divisor, divisor, rule)
                    : fpnuc_round(toward_zero, rest, divisor, rule);
}

/* floor(sqrt(x)), one bit a step */
static inline int64_t fpnuc_root(uint64_t x)
{
    uint64_t root = 0;

    for (uint64_t bit = (uint64_t)1 << 62; bit != 0; bit >>= 2) {
        const uint64_t trial = root + bit;

        root >>= 1;
        if (x >= trial) {
            x -= trial;
            root += bit;
        }
    }
    return (int64_t)root;
}

/* fit(round_output(x / 2^places)) */
static inline fpnuc_pixel_t fpnuc_output(int64_t x, int places)
{
    const int64_t whole = fpnuc_shift(x, places, FPNUC_OUTPUT_ROUNDING);

    return (fpnuc_pixel_t)(FPNUC_OVERFLOW == FPNUC_WRAP ? whole & FPNUC_PIXEL_MAX
                                                        : fpnuc_clamp(whole, 0, FPNUC_PIXEL_MAX));
}

#endif
