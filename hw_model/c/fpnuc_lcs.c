#include "fpnuc_lcs.h"

static void subtract_lowpass(void *pyramid, fpnuc_shaped_t *image)
{
    fpnuc_pyramid_shape((fpnuc_pyramid *)pyramid, image);
}

void fpnuc_lcs_reset(fpnuc_lcs *block)
{
    fpnuc_blocks_reset(&block->blocks);
    block->pyramid.levels = FPNUC_LEVELS;
}

void fpnuc_lcs_frame(fpnuc_lcs *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    fpnuc_blocks *blocks = &block->blocks;

    if (!fpnuc_blocks_frame(blocks, raw, out)) {
        return;
    }
    fpnuc_blocks_measure(blocks);
    if (blocks->cascading) {
        block->pyramid.levels = FPNUC_CASCADE_LEVELS;
    } else if (FPNUC_LEVELS == 0) {
        FPNUC_EACH_PIXEL(i) {
            blocks->image[i] = (fpnuc_shaped_t)blocks->mean[i];
        }
        fpnuc_pyramid_choose_levels(&block->pyramid, blocks->image);
    }
    fpnuc_blocks_solve(blocks, subtract_lowpass, &block->pyramid);
}
