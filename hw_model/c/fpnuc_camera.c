#include "fpnuc_camera.h"

void fpnuc_camera_reset(fpnuc_camera *block)
{
    fpnuc_adaptive_reset(&block->adaptive);
    fpnuc_defects_reset(&block->defects);
    fpnuc_destripe_reset(&block->destripe);
}

void fpnuc_camera_frame(fpnuc_camera *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    fpnuc_adaptive_frame(&block->adaptive, raw, block->corrected);
    fpnuc_defects_mend(&block->defects, block->corrected, raw, out);
    fpnuc_destripe_frame(&block->destripe, out, out);
}
