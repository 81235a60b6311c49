/* adaptive: neighbours that see a moving scene pull each other's gain and offset together. */
#ifndef FPNUC_ADAPTIVE_H
#define FPNUC_ADAPTIVE_H

#include "fpnuc_adaptive_control.h"

/* What a pixel shows its neighbours. */
typedef struct {
    int32_t raw, fine, centred, change;
    bool live, negative;
} fpnuc_view;

typedef struct {
    fpnuc_control control;
    fpnuc_slope_t slope[FPNUC_PIXELS];
    fpnuc_state_t offset[FPNUC_PIXELS];
    fpnuc_pixel_t mean[FPNUC_PIXELS], before[FPNUC_PIXELS], anchor[FPNUC_PIXELS];
    uint8_t hold[FPNUC_PIXELS];
    uint8_t signs[FPNUC_PIXELS]; /* the three of the last review, and `rose` */
    fpnuc_state_t columns[FPNUC_WIDTH], rows[FPNUC_HEIGHT];
    fpnuc_state_t column_speeds[FPNUC_WIDTH], row_speeds[FPNUC_HEIGHT];
    bool column_trends[FPNUC_WIDTH], row_trends[FPNUC_HEIGHT];
    int across, down; /* the scene's velocity on a raw sensor */
    /* These hold nothing from one frame to the next. */
    fpnuc_view lines[3][FPNUC_WIDTH];
    int64_t column_pulls[FPNUC_WIDTH], row_pulls[FPNUC_HEIGHT]; /* on a raw sensor, the misses */
    int64_t column_lifts[FPNUC_WIDTH], row_lifts[FPNUC_HEIGHT];
    int32_t column_sums[FPNUC_WIDTH], row_sums[FPNUC_HEIGHT];
} fpnuc_adaptive;

void fpnuc_adaptive_reset(fpnuc_adaptive *block);

/* Corrects one frame, and learns from it. `out` may be `raw`. */
void fpnuc_adaptive_frame(fpnuc_adaptive *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
