#include "fpnuc_gcs.h"

static void subtract_average(void *context, fpnuc_shaped_t *image)
{
    int64_t sum = 0;

    (void)context;
    FPNUC_EACH_PIXEL(i) {
        sum += image[i];
    }
    const int64_t average = fpnuc_divide(sum, FPNUC_PIXELS, FPNUC_STATE_ROUNDING);

    FPNUC_EACH_PIXEL(i) {
        image[i] = (fpnuc_shaped_t)(image[i] - average);
    }
}

void fpnuc_gcs_reset(fpnuc_gcs *block) { fpnuc_blocks_reset(&block->blocks); }

void fpnuc_gcs_frame(fpnuc_gcs *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    if (fpnuc_blocks_frame(&block->blocks, raw, out)) {
        fpnuc_blocks_measure(&block->blocks);
        fpnuc_blocks_solve(&block->blocks, subtract_average, 0);
    }
}
