#include "fpnuc_pyramid.h"

#define MOST_AUTO_LEVELS 4

typedef struct {
    fpnuc_shaped_t *words;
    int32_t width;
    int32_t height;
} layer;

/* Layer 0 is the image itself. */
static layer layer_of(fpnuc_pyramid *pyramid, fpnuc_shaped_t *image, int level)
{
    layer found = {image, FPNUC_WIDTH, FPNUC_HEIGHT};

    for (int k = 0; k < level; k++) {
        found.words = k == 0 ? pyramid->words : found.words + found.width * found.height;
        found.width = (found.width + 1) / 2;
        found.height = (found.height + 1) / 2;
    }
    return found;
}

static int32_t mirrored(int32_t index, int32_t size)
{
    if (size == 1) {
        return 0;
    }
    return index < 0 ? 1 : index == size ? size - 2 : index;
}

static void reduce(layer fine, layer coarse)
{
    for (int32_t row = 0; row < coarse.height; row++) {
        for (int32_t column = 0; column < coarse.width; column++) {
            int64_t sum = 0;

            for (int32_t down = -1; down <= 1; down++) {
                for (int32_t across = -1; across <= 1; across++) {
                    const int32_t y = mirrored(2 * row + down, fine.height);
                    const int32_t x = mirrored(2 * column + across, fine.width);

                    sum += fpnuc_scale(fine.words[y * fine.width + x], !down + !across);
                }
            }
            coarse.words[row * coarse.width + column] =
                (fpnuc_shaped_t)fpnuc_shift(sum, 4, FPNUC_STATE_ROUNDING);
        }
    }
}

/* Sample (y, x) of expand(coarse). */
static int64_t expanded(layer coarse, int32_t y, int32_t x)
{
    const fpnuc_shaped_t *upper = coarse.words + y / 2 * coarse.width;
    const fpnuc_shaped_t *lower =
        coarse.words + fpnuc_min((y + 1) / 2, coarse.height - 1) * coarse.width;
    const int32_t left = x / 2, right = (int32_t)fpnuc_min((x + 1) / 2, coarse.width - 1);
    const int64_t sum = (int64_t)upper[left] + upper[right] + lower[left] + lower[right];

    return fpnuc_shift(sum, 2, FPNUC_STATE_ROUNDING);
}

void fpnuc_pyramid_shape(fpnuc_pyramid *pyramid, fpnuc_shaped_t *image)
{
    for (int k = 0; k < pyramid->levels; k++) {
        reduce(layer_of(pyramid, image, k), layer_of(pyramid, image, k + 1));
    }
    for (int k = pyramid->levels - 1; k >= 0; k--) {
        const layer fine = layer_of(pyramid, image, k), coarse = layer_of(pyramid, image, k + 1);

        for (int32_t y = 0; y < fine.height; y++) {
            for (int32_t x = 0; x < fine.width; x++) {
                fpnuc_shaped_t *word = &fine.words[y * fine.width + x];
                const int64_t smooth = expanded(coarse, y, x);

                *word = (fpnuc_shaped_t)(k > 0 ? smooth : *word - smooth);
            }
        }
    }
}

/* Makes the next coarser layer, and returns the average of what it lacks. */
static int64_t energy(layer fine, layer coarse)
{
    int64_t sum = 0;

    reduce(fine, coarse);
    for (int32_t y = 0; y < fine.height; y++) {
        for (int32_t x = 0; x < fine.width; x++) {
            sum += fpnuc_abs(fine.words[y * fine.width + x] - expanded(coarse, y, x));
        }
    }
    return sum / (fine.width * fine.height);
}

void fpnuc_pyramid_choose_levels(fpnuc_pyramid *pyramid, fpnuc_shaped_t *image)
{
    int64_t finer = 0;
    int k;

    for (k = 0; k < MOST_AUTO_LEVELS; k++) {
        const int64_t here = energy(layer_of(pyramid, image, k), layer_of(pyramid, image, k + 1));

        if (k > 0 && 4 * here >= 3 * finer) {
            break;
        }
        finer = here;
    }
    pyramid->levels = k;
}
