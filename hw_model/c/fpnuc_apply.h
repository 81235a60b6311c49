/* apply: a stored table, with bad-pixel replacement. */
#ifndef FPNUC_APPLY_H
#define FPNUC_APPLY_H

#include "fpnuc_fixed.h"

typedef struct {
    fpnuc_gain_t gain[FPNUC_PIXELS];
    fpnuc_offset_t offset[FPNUC_PIXELS];
    bool bad[FPNUC_PIXELS];
} fpnuc_table;

typedef struct {
    fpnuc_table table;
    fpnuc_pixel_t corrected[FPNUC_PIXELS]; /* before bad pixels are replaced */
} fpnuc_apply;

/* Starts from the identity. To start from another table, fill `table` afterwards. */
void fpnuc_apply_reset(fpnuc_apply *block);

/* Corrects one frame. `out` may be `raw`. */
void fpnuc_apply_frame(fpnuc_apply *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
