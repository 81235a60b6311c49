#include "fpnuc_apply.h"

#define G FPNUC_GAIN_FRAC
#define O FPNUC_OFFSET_FRAC

void fpnuc_apply_reset(fpnuc_apply *block)
{
    FPNUC_EACH_PIXEL(i) {
        block->table.gain[i] = FPNUC_GAIN_ONE;
        block->table.offset[i] = 0;
        block->table.bad[i] = false;
        block->corrected[i] = 0;
    }
}

static fpnuc_pixel_t correct(int64_t raw, int64_t gain, int64_t offset)
{
#if G <= O
    return fpnuc_output(fpnuc_scale(raw * gain, O - G) + offset, O);
#elif FPNUC_PRODUCT_ROUNDING == FPNUC_NONE
    return fpnuc_output(raw * gain + fpnuc_scale(offset, G - O), G);
#else
    return fpnuc_output(fpnuc_shift(raw * gain, G - O, FPNUC_PRODUCT_ROUNDING) + offset, O);
#endif
}

/* `out` holds the outputs that come before this pixel in raster order. */
static fpnuc_pixel_t replace(const fpnuc_apply *block, const fpnuc_pixel_t *out, int32_t at)
{
    const int32_t row = at / FPNUC_WIDTH, column = at % FPNUC_WIDTH;
    int32_t sum = 0, count = 0;

    for (int32_t y = row - 1; y <= row + 1; y++) {
        for (int32_t x = column - 1; x <= column + 1; x++) {
            const bool inside = y >= 0 && y < FPNUC_HEIGHT && x >= 0 && x < FPNUC_WIDTH;

            if (inside && !block->table.bad[y * FPNUC_WIDTH + x]) {
                sum += block->corrected[y * FPNUC_WIDTH + x];
                count++;
            }
        }
    }
    if (count > 0) {
        return (fpnuc_pixel_t)fpnuc_divide(sum, count, FPNUC_OUTPUT_ROUNDING);
    }
    return at == 0 ? 0 : out[column > 0 ? at - 1 : at - FPNUC_WIDTH];
}

void fpnuc_apply_frame(fpnuc_apply *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    FPNUC_EACH_PIXEL(i) {
        block->corrected[i] = correct(raw[i], block->table.gain[i], block->table.offset[i]);
    }
    FPNUC_EACH_PIXEL(i) {
        if (!block->table.bad[i] || FPNUC_BAD_PIXELS == FPNUC_KEEP) {
            out[i] = block->corrected[i];
        } else {
            out[i] = FPNUC_BAD_PIXELS == FPNUC_ZERO ? 0 : replace(block, out, i);
        }
    }
}
