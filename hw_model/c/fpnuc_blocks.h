/* What gcs and lcs share: sums over a block of frames, and the table that each block gives. */
#ifndef FPNUC_BLOCKS_H
#define FPNUC_BLOCKS_H

#include "fpnuc_apply.h"
#include "fpnuc_gate.h"

typedef struct {
    fpnuc_apply apply; /* with the table in force */
    fpnuc_gate gate;
#if FPNUC_PIXEL_GATE != FPNUC_NONE
    fpnuc_count_t count[FPNUC_PIXELS];
#endif
    fpnuc_sum_t sum[FPNUC_PIXELS];
    fpnuc_squares_t squares[FPNUC_PIXELS];
    fpnuc_state_t mean[FPNUC_PIXELS];
    fpnuc_state_t deviation[FPNUC_PIXELS];
    fpnuc_shaped_t image[FPNUC_PIXELS]; /* what is being shaped */
    fpnuc_gain_t next_gain[FPNUC_PIXELS];
    fpnuc_offset_t next_offset[FPNUC_PIXELS];
    int64_t level;
    int64_t spread;
    int32_t frames;  /* accepted in this block */
    int32_t waiting; /* frames of swap_delay still to come */
    bool cascading;  /* the first block is over */
    bool renewing;   /* the next table is to come into force */
} fpnuc_blocks;

/* Takes the scene out of `image`, in place. */
typedef void fpnuc_shaper(void *context, fpnuc_shaped_t *image);

void fpnuc_blocks_reset(fpnuc_blocks *blocks);

/* Corrects one frame and adds it to the sums. True after a block's last frame: then call
 * fpnuc_blocks_measure and fpnuc_blocks_solve, before the next frame. */
bool fpnuc_blocks_frame(fpnuc_blocks *blocks, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

/* From the sums to mean, deviation, level and spread. */
void fpnuc_blocks_measure(fpnuc_blocks *blocks);

/* From those to the next table, which comes into force after swap_delay frames. */
void fpnuc_blocks_solve(fpnuc_blocks *blocks, fpnuc_shaper *shape, void *context);

#endif
