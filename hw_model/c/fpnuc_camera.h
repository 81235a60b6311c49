/* camera: adaptive with all its guards, then defects, then destripe. */
#ifndef FPNUC_CAMERA_H
#define FPNUC_CAMERA_H

#include "fpnuc_adaptive.h"
#include "fpnuc_defects.h"
#include "fpnuc_destripe.h"

typedef struct {
    fpnuc_adaptive adaptive;
    fpnuc_defects defects;
    fpnuc_destripe destripe;
    fpnuc_pixel_t corrected[FPNUC_PIXELS]; /* holds nothing from one frame to the next */
} fpnuc_camera;

void fpnuc_camera_reset(fpnuc_camera *block);

/* Corrects one frame, and learns from it. `out` may be `raw`. */
void fpnuc_camera_frame(fpnuc_camera *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out);

#endif
