/* defects: finds stuck, blinking and far-off pixels as frames arrive, and replaces them. */
#ifndef FPNUC_DEFECTS_H
#define FPNUC_DEFECTS_H

#include "fpnuc_fixed.h"

/* What a pixel shows its neighbours. */
typedef struct {
    int32_t pixel, change, shelter;
    bool bad, flat, witness;
} fpnuc_seen;

typedef struct {
    int32_t value;
    bool known;
} fpnuc_patch;

typedef struct {
    fpnuc_pixel_t previous[FPNUC_PIXELS];
    uint8_t quiet[FPNUC_PIXELS], blinks[FPNUC_PIXELS], apart[FPNUC_PIXELS], shelter[FPNUC_PIXELS];
    bool flat[FPNUC_PIXELS], jumped[FPNUC_PIXELS];
    bool bad[FPNUC_PIXELS]; /* replaced in the last frame */
    bool started;
    int tick;
    int32_t margin;
    /* These hold nothing from one frame to the next. */
    fpnuc_seen seen[3][FPNUC_WIDTH];
    fpnuc_patch patches[2][3][FPNUC_WIDTH]; /* before each pass */
} fpnuc_defects;

void fpnuc_defects_reset(fpnuc_defects *block);

/* Replaces the bad pixels of one frame. `out` may be `raw`. */
void fpnuc_defects_frame(fpnuc_defects *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

/* The same for `pixels`, a correction of `raw`. `out` may be either. */
void fpnuc_defects_mend(fpnuc_defects *block, const fpnuc_pixel_t *pixels, const fpnuc_pixel_t *raw,
                        fpnuc_pixel_t *out);

#endif
