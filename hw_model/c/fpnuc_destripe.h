/* destripe: takes row and column noise out of each frame. */
#ifndef FPNUC_DESTRIPE_H
#define FPNUC_DESTRIPE_H

#include "fpnuc_fixed.h"

#define FPNUC_MOST_LINES (FPNUC_WIDTH > FPNUC_HEIGHT ? FPNUC_WIDTH : FPNUC_HEIGHT)

/* The calm steps of a line, and the noise that they show. */
typedef struct {
    int32_t sum, count, noise;
} fpnuc_line;

typedef struct {
    int step_level, band_level;
    bool active;
    int32_t steep, strong; /* counted in this frame */
} fpnuc_axis;

typedef struct {
    fpnuc_axis of_columns, of_rows;
    /* These hold nothing from one frame to the next. */
    fpnuc_line columns[FPNUC_WIDTH], rows[FPNUC_HEIGHT];
    int64_t heights[FPNUC_MOST_LINES], bands[FPNUC_MOST_LINES];
    int32_t noise[FPNUC_PIXELS]; /* the tap, which is only written */
} fpnuc_destripe;

void fpnuc_destripe_reset(fpnuc_destripe *block);

/* Corrects one frame. `out` may be `raw`. */
void fpnuc_destripe_frame(fpnuc_destripe *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
