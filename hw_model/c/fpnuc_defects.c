#include "fpnuc_defects.h"

/* What a pixel's neighbours show, taken together. */
typedef struct {
    int32_t loudest, shelter;
    int bad, witnesses, not_lower, not_higher;
    bool cross_flat, cross_same;
} fpnuc_around;

void fpnuc_defects_reset(fpnuc_defects *block)
{
    FPNUC_EACH_PIXEL(i) {
        block->quiet[i] = block->blinks[i] = block->apart[i] = block->shelter[i] = 0;
        block->flat[i] = block->jumped[i] = block->bad[i] = false;
    }
    block->started = false;
    block->tick = 0;
    block->margin = 8;
}

static bool inside(int32_t y, int32_t x)
{
    return y >= 0 && y < FPNUC_HEIGHT && x >= 0 && x < FPNUC_WIDTH;
}

/* Returns the sum of the row's steps between good pixels. */
static int64_t see_row(fpnuc_defects *block, int32_t y, const fpnuc_pixel_t *pixels,
                       const fpnuc_pixel_t *raw)
{
    fpnuc_seen *line = block->seen[y % 3];
    int64_t steps = 0;

    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        const int32_t i = y * FPNUC_WIDTH + x;
        fpnuc_seen *own = &line[x];

        own->pixel = pixels[i];
        own->change = block->started ? (int32_t)fpnuc_abs((int64_t)raw[i] - block->previous[i]) : 0;
        own->shelter = block->shelter[i];
        own->flat = block->flat[i];
        own->witness = raw[i] > 0 && raw[i] < FPNUC_PIXEL_MAX;
        own->bad = (block->quiet[i] == 15 && own->change == 0) || block->blinks[i] >= 13
                   || block->apart[i] >= 4;
        block->previous[i] = raw[i];
        block->bad[i] = own->bad;
        block->patches[0][y % 3][x] = (fpnuc_patch){own->pixel, !own->bad};
        if (x > 0 && !own->bad && !line[x - 1].bad) {
            steps += fpnuc_abs(own->pixel - line[x - 1].pixel);
        }
    }
    return steps;
}

static fpnuc_around look_around(const fpnuc_defects *block, int32_t y, int32_t x)
{
    const fpnuc_seen *own = &block->seen[y % 3][x];
    fpnuc_around all = {0, 0, 0, 0, 0, 0, own->flat, own->change == 0};

    for (int place = 0; place < 9; place++) {
        const int32_t row = y + place / 3 - 1, column = x + place % 3 - 1;

        if (place == 4 || !inside(row, column)) {
            continue;
        }
        const fpnuc_seen *other = &block->seen[row % 3][column];

        all.loudest = (int32_t)fpnuc_max(all.loudest, other->change);
        all.shelter = (int32_t)fpnuc_max(all.shelter, other->shelter);
        all.bad += other->bad;
        all.witnesses += other->witness;
        all.not_lower += !other->bad && other->pixel >= own->pixel - block->margin;
        all.not_higher += !other->bad && other->pixel <= own->pixel + block->margin;
        if (place % 2 == 1) {
            all.cross_flat = all.cross_flat && other->flat;
            all.cross_same = all.cross_same && other->change == 0;
        }
    }
    return all;
}

static void judge(fpnuc_defects *block, int32_t y, int32_t x)
{
    const int32_t i = y * FPNUC_WIDTH + x;
    const fpnuc_seen *own = &block->seen[y % 3][x];
    const fpnuc_around all = look_around(block, y, x);
    const bool evidence = own->shelter == 0 && (all.loudest > 2 || (own->flat && all.bad > 0));
    const bool jump = own->change > 4 * all.loudest + 8 && all.witnesses >= 5;
    const int points = jump ? (block->jumped[i] ? -5 : 6) : -(block->tick == 63);
    const bool alone = fpnuc_min(all.not_lower, all.not_higher) <= 1
                       && fpnuc_max(all.not_lower, all.not_higher) >= 3;

    if (own->change == 0) {
        block->quiet[i] = (uint8_t)fpnuc_min(block->quiet[i] + evidence, 15);
        block->shelter[i] = (uint8_t)(all.cross_flat ? 3 : fpnuc_max(all.shelter - 1, 0));
    } else {
        block->quiet[i] = block->shelter[i] = 0;
    }
    block->flat[i] = block->started && all.cross_same;
    block->blinks[i] = (uint8_t)fpnuc_clamp(block->blinks[i] + points, 0, 31);
    block->jumped[i] = jump && !block->jumped[i];
    if (block->tick % 8 == 7) {
        block->apart[i] = (uint8_t)fpnuc_clamp(block->apart[i] + (alone ? 1 : -1), 0, 7);
    }
}

static fpnuc_patch patch_at(const fpnuc_defects *block, int pass, int32_t y, int32_t x)
{
    return inside(y, x) ? block->patches[pass][y % 3][x] : (fpnuc_patch){0, false};
}

static fpnuc_patch mended(const fpnuc_defects *block, int pass, int32_t y, int32_t x)
{
    const fpnuc_patch own = patch_at(block, pass, y, x);

    if (own.known) {
        return own;
    }
    const fpnuc_patch beside[4] = {patch_at(block, pass, y, x - 1), patch_at(block, pass, y, x + 1),
                                   patch_at(block, pass, y - 1, x), patch_at(block, pass, y + 1, x)};

    for (int side = 0; side < 4; side += 2) {
        if (beside[side].known && beside[side + 1].known) {
            return (fpnuc_patch){fpnuc_output(beside[side].value + beside[side + 1].value, 1), true};
        }
    }
    for (int side = 0; side < 4; side++) {
        if (beside[side].known) {
            return beside[side];
        }
    }
    return own;
}

void fpnuc_defects_mend(fpnuc_defects *block, const fpnuc_pixel_t *pixels, const fpnuc_pixel_t *raw,
                        fpnuc_pixel_t *out)
{
    int64_t steps = 0;

    /* Each pass runs a row behind the last, since it needs the row below. */
    for (int32_t y = 0; y < FPNUC_HEIGHT + 2; y++) {
        if (y < FPNUC_HEIGHT) {
            steps += see_row(block, y, pixels, raw);
        }
        for (int32_t x = 0; inside(y - 1, x); x++) {
            judge(block, y - 1, x);
            block->patches[1][(y - 1) % 3][x] = mended(block, 0, y - 1, x);
        }
        for (int32_t x = 0; inside(y - 2, x); x++) {
            out[(y - 2) * FPNUC_WIDTH + x] = (fpnuc_pixel_t)mended(block, 1, y - 2, x).value;
        }
    }
    block->margin = (int32_t)fpnuc_min((16 * steps >> FPNUC_PIXELS_LOG2) + 8, FPNUC_PIXEL_MAX);
    block->tick = (block->tick + 1) % 64;
    block->started = true;
}

void fpnuc_defects_frame(fpnuc_defects *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    fpnuc_defects_mend(block, raw, raw, out);
}
