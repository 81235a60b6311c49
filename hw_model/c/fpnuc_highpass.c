#include "fpnuc_highpass.h"

#include "fpnuc_average.h"

#define F FPNUC_STATE_FRAC

void fpnuc_highpass_reset(fpnuc_highpass *block)
{
    fpnuc_gate_reset(&block->gate);
    FPNUC_EACH_PIXEL(i) {
        block->mean[i] = 0;
    }
    block->level = 0;
    block->accepted = 0;
}

void fpnuc_highpass_frame(fpnuc_highpass *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    const bool first = block->accepted == 0;
    fpnuc_weight weight = {0, 0};
    int64_t means = 0;

    if (fpnuc_gate_frame(&block->gate, raw, FPNUC_GATE_FREE)) {
        weight = fpnuc_next_weight(&block->accepted);
    }
    FPNUC_EACH_PIXEL(i) {
        const int64_t pixel = fpnuc_scale(raw[i], F);

        if (block->gate.open[i]) {
            block->mean[i] = fpnuc_average((int64_t)block->mean[i], pixel, weight);
        }
        const int64_t mean = (int64_t)block->mean[i];

        out[i] = first ? raw[i] : fpnuc_output(pixel - mean + block->level, F);
        means += mean;
    }
    block->level = fpnuc_divide(means, FPNUC_PIXELS, FPNUC_STATE_ROUNDING);
}
