/* The 3x3 binomial pyramid with which lcs takes the scene out of an image. */
#ifndef FPNUC_PYRAMID_H
#define FPNUC_PYRAMID_H

#include "fpnuc_fixed.h"

typedef struct {
    fpnuc_shaped_t words[FPNUC_PYRAMID_WORDS]; /* the reduced images, finest first */
    int levels;
} fpnuc_pyramid;

/* image -= expand^levels(reduce^levels(image)) */
void fpnuc_pyramid_shape(fpnuc_pyramid *pyramid, fpnuc_shaped_t *image);

/* Sets `levels` as levels=auto does. The image is left as it is. */
void fpnuc_pyramid_choose_levels(fpnuc_pyramid *pyramid, fpnuc_shaped_t *image);

#endif
