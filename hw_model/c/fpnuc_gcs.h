/* gcs: global constant statistics. */
#ifndef FPNUC_GCS_H
#define FPNUC_GCS_H

#include "fpnuc_blocks.h"

typedef struct {
    fpnuc_blocks blocks;
} fpnuc_gcs;

/* Starts from the identity. To start from another table, fill `blocks.apply.table` afterwards. */
void fpnuc_gcs_reset(fpnuc_gcs *block);

/* Corrects one frame. A block's last frame also works out the next table. `out` may be `raw`. */
void fpnuc_gcs_frame(fpnuc_gcs *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
