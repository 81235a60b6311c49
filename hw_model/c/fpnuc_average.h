/* The recursive average that highpass and cs share: its weights, and one step of it. */
#ifndef FPNUC_AVERAGE_H
#define FPNUC_AVERAGE_H

#include "fpnuc_fixed.h"

/* A weight of factor / 2^places. */
typedef struct {
    int32_t factor;
    int places;
} fpnuc_weight;

/* Counts one more accepted frame in `accepted`, which starts at 0, and returns its weight. */
static inline fpnuc_weight fpnuc_next_weight(int32_t *accepted)
{
    const bool warm = FPNUC_WARMUP || *accepted == 0;
    fpnuc_weight weight = {1, 0};
    int32_t length;

    *accepted = (int32_t)fpnuc_min(*accepted + 1, FPNUC_LONGEST);
    length = warm ? *accepted : FPNUC_LONGEST;
    if (FPNUC_SHIFTS) {
        while (length >> weight.places > 1) {
            weight.places++;
        }
    } else {
        weight.factor = (((int32_t)1 << FPNUC_WEIGHT_FRAC) + length / 2) / length;
        weight.places = FPNUC_WEIGHT_FRAC;
    }
    return weight;
}

/* The result stays between the old average and the sample. */
static inline fpnuc_state_t fpnuc_average(int64_t average, int64_t sample, fpnuc_weight weight)
{
    const int64_t step = (sample - average) * weight.factor;

    return (fpnuc_state_t)(average + fpnuc_shift(step, weight.places, FPNUC_STATE_ROUNDING));
}

#endif
