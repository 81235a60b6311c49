/* cs: recursive constant statistics. */
#ifndef FPNUC_CS_H
#define FPNUC_CS_H

#include "fpnuc_gate.h"

typedef struct {
    fpnuc_gate gate;
    fpnuc_state_t mean[FPNUC_PIXELS];
    fpnuc_state_t deviation[FPNUC_PIXELS];
    fpnuc_gain_t gain[FPNUC_PIXELS]; /* a tap: written, never read back */
    int64_t level;
    int64_t spread;
    int32_t accepted;
} fpnuc_cs;

void fpnuc_cs_reset(fpnuc_cs *block);

/* Corrects one frame, and learns from it. `out` may be `raw`. */
void fpnuc_cs_frame(fpnuc_cs *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
