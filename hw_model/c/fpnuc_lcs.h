/* lcs: local constant statistics. */
#ifndef FPNUC_LCS_H
#define FPNUC_LCS_H

#include "fpnuc_blocks.h"
#include "fpnuc_pyramid.h"

typedef struct {
    fpnuc_blocks blocks;
    fpnuc_pyramid pyramid;
} fpnuc_lcs;

/* Starts from the identity. To start from another table, fill `blocks.apply.table` afterwards. */
void fpnuc_lcs_reset(fpnuc_lcs *block);

/* Corrects one frame. A block's last frame also works out the next table. `out` may be `raw`. */
void fpnuc_lcs_frame(fpnuc_lcs *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
