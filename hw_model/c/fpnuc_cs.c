#include "fpnuc_cs.h"

#include "fpnuc_average.h"

#define F FPNUC_STATE_FRAC
#define G FPNUC_GAIN_FRAC

void fpnuc_cs_reset(fpnuc_cs *block)
{
    fpnuc_gate_reset(&block->gate);
    FPNUC_EACH_PIXEL(i) {
        block->mean[i] = 0;
        block->deviation[i] = 0;
        block->gain[i] = FPNUC_GAIN_ONE;
    }
    block->level = 0;
    block->spread = 0;
    block->accepted = 0;
}

static int64_t gain_of(int64_t spread, int64_t deviation)
{
    if (spread == 0) {
        return FPNUC_GAIN_ONE;
    }
    const int64_t ratio =
        fpnuc_divide(fpnuc_scale(spread, G), fpnuc_max(deviation, 1), FPNUC_GAIN_ROUNDING);

    return fpnuc_clamp(ratio, FPNUC_GAIN_LOW, FPNUC_GAIN_HIGH);
}

void fpnuc_cs_frame(fpnuc_cs *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    const bool first = block->accepted == 0;
    fpnuc_weight weight = {0, 0};
    int64_t means = 0, deviations = 0;

    if (fpnuc_gate_frame(&block->gate, raw, FPNUC_GATE_FREE)) {
        weight = fpnuc_next_weight(&block->accepted);
    }
    FPNUC_EACH_PIXEL(i) {
        const int64_t pixel = fpnuc_scale(raw[i], F);
        int64_t mean = (int64_t)block->mean[i];
        int64_t deviation = (int64_t)block->deviation[i];

        if (block->gate.open[i]) {
            mean = (int64_t)fpnuc_average(mean, pixel, weight);
            deviation = (int64_t)fpnuc_average(deviation, fpnuc_abs(pixel - mean), weight);
        }
        const int64_t gain = gain_of(block->spread, deviation);
        const int64_t exact = (pixel - mean) * gain + fpnuc_scale(block->level, G);

        out[i] = first ? raw[i] : fpnuc_output(exact, F + G);
        block->mean[i] = (fpnuc_state_t)mean;
        block->deviation[i] = (fpnuc_state_t)deviation;
        block->gain[i] = (fpnuc_gain_t)gain;
        means += mean;
        deviations += deviation;
    }
    block->level = fpnuc_divide(means, FPNUC_PIXELS, FPNUC_STATE_ROUNDING);
    block->spread = fpnuc_divide(deviations, FPNUC_PIXELS, FPNUC_STATE_ROUNDING);
}
