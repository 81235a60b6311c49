#include "fpnuc_destripe.h"

enum { FRAC = 4, BANDS = 4, LOOKAHEAD = 24, TO_START = 8, TO_GO_ON = 6, PLAIN = 10 };

static const int knees[BANDS] = {16, 8, 4, 1};

void fpnuc_destripe_reset(fpnuc_destripe *block)
{
    block->of_columns = block->of_rows = (fpnuc_axis){12, 16, false, 0, 0};
}

/* A median is kept as a level, in quarter octaves. */
static int32_t value_of(int level) { return (int32_t)(fpnuc_scale(4 + level % 4, level / 4) / 4); }

static int tracked(int level, int64_t above, int64_t total)
{
    const int64_t lead = 2 * above - total, size = 4 * fpnuc_abs(lead);
    const int step = (4 * size > total) + (size > total) + 2 * (size > 3 * total);

    return (int)fpnuc_clamp(level + (lead > 0 ? step : -step), 0, 63);
}

static bool faint(const fpnuc_axis *axis) { return axis->band_level - axis->step_level < PLAIN; }

static void add_step(fpnuc_axis *axis, fpnuc_line *line, int32_t step)
{
    const int32_t typical = value_of(axis->step_level);

    axis->steep += fpnuc_abs(step) > typical;
    if (fpnuc_abs(step) <= (faint(axis) ? 5 : 6) * typical) {
        line->sum += step;
        line->count++;
    }
}

static void find_noise(fpnuc_destripe *block, fpnuc_axis *axis, fpnuc_line *lines, int32_t count)
{
    const int64_t median = value_of(axis->band_level);
    const int64_t strength = !axis->active ? 0 : faint(axis) ? median / 2 : median;
    int64_t *heights = block->heights, *bands = block->bands, height = 0;

    axis->strong = 0;
    for (int32_t i = 0; i < count; i++) {
        height += fpnuc_scale(lines[i].sum, FRAC) / (lines[i].count + 1);
        heights[i] = height;
        lines[i].noise = 0;
    }
    for (int scale = 0; scale < BANDS; scale++) {
        const int32_t reach = (int32_t)1 << scale;
        const int64_t knee = knees[scale] * strength / 2;

        for (int32_t i = 0; i < count; i++) {
            const int64_t before = heights[i >= reach ? i - reach : i];
            const int64_t after = heights[i + reach < count ? i + reach : i];

            bands[i] = fpnuc_shift(2 * heights[i] - before - after, 2, FPNUC_FLOOR);
        }
        for (int32_t i = 0; i < count; i++) {
            const int64_t size = fpnuc_abs(bands[i]);
            const int32_t share = (int32_t)fpnuc_clamp((3 * knee - size) / 2, 0, size);

            lines[i].noise += bands[i] < 0 ? -share : share;
            heights[i] -= bands[i];
            axis->strong += scale == 0 && size > median;
        }
    }
}

static void end_frame(fpnuc_axis *axis, int32_t lines)
{
    axis->step_level = tracked(axis->step_level, axis->steep, FPNUC_PIXELS);
    axis->band_level = tracked(axis->band_level, axis->strong, lines);
    axis->active = axis->band_level >= axis->step_level + (axis->active ? TO_GO_ON : TO_START);
    axis->steep = 0;
}

void fpnuc_destripe_frame(fpnuc_destripe *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    for (int32_t y = 0; y < FPNUC_HEIGHT; y++) {
        block->rows[y] = (fpnuc_line){0, 0, 0};
        for (int32_t i = y * FPNUC_WIDTH; y > 0 && i < (y + 1) * FPNUC_WIDTH; i++) {
            add_step(&block->of_rows, &block->rows[y], (int32_t)raw[i] - raw[i - FPNUC_WIDTH]);
        }
    }
    find_noise(block, &block->of_rows, block->rows, FPNUC_HEIGHT);
    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        block->columns[x] = (fpnuc_line){0, 0, 0};
    }
    for (int32_t ahead = 0, y = -LOOKAHEAD; y < FPNUC_HEIGHT; ahead++, y++) {
        if (ahead < FPNUC_HEIGHT) {
            const fpnuc_pixel_t *line = &raw[ahead * FPNUC_WIDTH];

            for (int32_t x = 1; x < FPNUC_WIDTH; x++) {
                add_step(&block->of_columns, &block->columns[x], (int32_t)line[x] - line[x - 1]);
            }
            find_noise(block, &block->of_columns, block->columns, FPNUC_WIDTH);
        }
        for (int32_t x = 0; y >= 0 && x < FPNUC_WIDTH; x++) {
            const int32_t i = y * FPNUC_WIDTH + x;
            const int32_t noise = block->columns[x].noise + block->rows[y].noise;

            block->noise[i] = noise;
            out[i] = fpnuc_output(fpnuc_scale(raw[i], FRAC) - noise, FRAC);
        }
    }
    end_frame(&block->of_columns, FPNUC_WIDTH);
    end_frame(&block->of_rows, FPNUC_HEIGHT);
}
