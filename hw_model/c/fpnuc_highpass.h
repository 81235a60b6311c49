/* highpass: each pixel less its own recursive mean. */
#ifndef FPNUC_HIGHPASS_H
#define FPNUC_HIGHPASS_H

#include "fpnuc_gate.h"

typedef struct {
    fpnuc_gate gate;
    fpnuc_state_t mean[FPNUC_PIXELS];
    int64_t level;
    int32_t accepted;
} fpnuc_highpass;

void fpnuc_highpass_reset(fpnuc_highpass *block);

/* Corrects one frame, and learns from it. `out` may be `raw`. */
void fpnuc_highpass_frame(fpnuc_highpass *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
