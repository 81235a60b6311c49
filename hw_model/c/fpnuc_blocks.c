#include "fpnuc_blocks.h"

#define F FPNUC_STATE_FRAC
#define G FPNUC_GAIN_FRAC
#define O FPNUC_OFFSET_FRAC
#define FINER (F > O ? F : O)

/* A pixel that was open in fewer frames, and not in all, has no statistics worth the name. */
#define FEWEST_SAMPLES (FPNUC_BLOCK < 8 ? FPNUC_BLOCK : 8)

#if FPNUC_PIXEL_GATE != FPNUC_NONE
#define COUNT(blocks, i) ((int64_t)(blocks)->count[i])
#else
#define COUNT(blocks, i) ((int64_t)FPNUC_BLOCK)
#endif

static void clear_sums(fpnuc_blocks *blocks)
{
    FPNUC_EACH_PIXEL(i) {
#if FPNUC_PIXEL_GATE != FPNUC_NONE
        blocks->count[i] = 0;
#endif
        blocks->sum[i] = 0;
        blocks->squares[i] = 0;
    }
}

void fpnuc_blocks_reset(fpnuc_blocks *blocks)
{
    fpnuc_apply_reset(&blocks->apply);
    fpnuc_gate_reset(&blocks->gate);
    clear_sums(blocks);
    FPNUC_EACH_PIXEL(i) {
        blocks->mean[i] = 0;
        blocks->deviation[i] = 0;
    }
    blocks->level = 0;
    blocks->spread = 0;
    blocks->frames = 0;
    blocks->waiting = 0;
    blocks->cascading = false;
    blocks->renewing = false;
}

static void swap_when_due(fpnuc_blocks *blocks)
{
    if (blocks->waiting == 0 && blocks->renewing) {
        FPNUC_EACH_PIXEL(i) {
            blocks->apply.table.gain[i] = blocks->next_gain[i];
            blocks->apply.table.offset[i] = blocks->next_offset[i];
        }
        blocks->renewing = false;
    }
}

bool fpnuc_blocks_frame(fpnuc_blocks *blocks, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    const bool first = blocks->frames == 0;

    fpnuc_apply_frame(&blocks->apply, raw, out);
    if (blocks->waiting > 0) {
        fpnuc_gate_frame(&blocks->gate, out, FPNUC_GATE_REFUSE);
        blocks->waiting--;
        swap_when_due(blocks);
        return false;
    }
    if (!fpnuc_gate_frame(&blocks->gate, out, first ? FPNUC_GATE_OPEN_ALL : FPNUC_GATE_FREE)) {
        return false;
    }
    if (first) {
        clear_sums(blocks);
    }
    FPNUC_EACH_PIXEL(i) {
        if (blocks->gate.open[i]) {
            const uint32_t z = out[i];

#if FPNUC_PIXEL_GATE != FPNUC_NONE
            blocks->count[i]++;
#endif
            blocks->sum[i] = (fpnuc_sum_t)(blocks->sum[i] + z);
            blocks->squares[i] = (fpnuc_squares_t)(blocks->squares[i] + z * z);
        }
    }
    blocks->frames = (blocks->frames + 1) % FPNUC_BLOCK;
    return blocks->frames == 0;
}

void fpnuc_blocks_measure(fpnuc_blocks *blocks)
{
    int64_t means = 0, deviations = 0;

    FPNUC_EACH_PIXEL(i) {
        const int64_t count = COUNT(blocks, i), sum = (int64_t)blocks->sum[i];
        const int64_t mean = fpnuc_scale(sum, F) / count;
        const int64_t whole = mean >> F, part = mean - fpnuc_scale(whole, F);
        /* The squares about `whole`. The limit on `block` leaves room for 2F bits. */
        const int64_t about = (int64_t)blocks->squares[i] - whole * (2 * sum - count * whole);
        const uint64_t moment = ((uint64_t)about << (2 * F)) / (uint64_t)count;
        const int64_t deviation = fpnuc_root(moment - (uint64_t)(part * part));

        blocks->mean[i] = (fpnuc_state_t)mean;
        blocks->deviation[i] = (fpnuc_state_t)deviation;
        means += mean;
        deviations += deviation;
    }
    blocks->level = fpnuc_divide(means, FPNUC_PIXELS, FPNUC_STATE_ROUNDING);
    blocks->spread = fpnuc_divide(deviations, FPNUC_PIXELS, FPNUC_STATE_ROUNDING);
}

/* round_state(factor * value / 2^G) */
static int64_t times(int64_t factor, int64_t value)
{
    return fpnuc_shift(factor * value, G, FPNUC_STATE_ROUNDING);
}

/* Leaves each pixel's response in next_gain, which has the same format. */
static void find_responses(fpnuc_blocks *blocks, fpnuc_shaper *shape, void *context)
{
    const bool wanted = blocks->cascading ? FPNUC_LATER_GAIN : FPNUC_FIRST_GAIN;

    if (!wanted || blocks->spread == 0) {
        FPNUC_EACH_PIXEL(i) {
            blocks->next_gain[i] = FPNUC_GAIN_ONE;
        }
        return;
    }
    FPNUC_EACH_PIXEL(i) {
        blocks->image[i] = (fpnuc_shaped_t)blocks->deviation[i];
    }
    shape(context, blocks->image);
    FPNUC_EACH_PIXEL(i) {
        const int64_t own = fpnuc_max(blocks->spread + blocks->image[i], 0);
        const int64_t ratio =
            fpnuc_divide(fpnuc_scale(own, G), blocks->spread, FPNUC_GAIN_ROUNDING);

        blocks->next_gain[i] = (fpnuc_gain_t)fpnuc_clamp(ratio, FPNUC_GAIN_LOW, FPNUC_GAIN_HIGH);
    }
}

/* Writes one pixel's next words, and returns its drift. */
static int64_t cascade(fpnuc_blocks *blocks, int32_t i)
{
    const fpnuc_table *table = &blocks->apply.table;
    const int64_t response = blocks->next_gain[i], bias = blocks->image[i];
    const int64_t excess = response - FPNUC_GAIN_ONE;

    if (table->bad[i] || COUNT(blocks, i) < FEWEST_SAMPLES) {
        blocks->next_gain[i] = table->gain[i];
        blocks->next_offset[i] = table->offset[i];
        return 0;
    }
    const int64_t rest = fpnuc_scale(table->offset[i], FINER - O) - fpnuc_scale(bias, FINER - F);
    const int64_t gain =
        fpnuc_divide(fpnuc_scale(table->gain[i], G), response, FPNUC_GAIN_ROUNDING);
    const int64_t offset =
        fpnuc_divide(fpnuc_scale(rest, G), fpnuc_scale(response, FINER - O), FPNUC_GAIN_ROUNDING);

    blocks->next_gain[i] = (fpnuc_gain_t)fpnuc_min(gain, FPNUC_GAIN_MAX);
    blocks->next_offset[i] =
        (fpnuc_offset_t)fpnuc_clamp(offset, FPNUC_OFFSET_MIN, FPNUC_OFFSET_MAX);
    return fpnuc_abs(bias + times(excess, blocks->mean[i]))
           + times(fpnuc_abs(excess), blocks->spread);
}

void fpnuc_blocks_solve(fpnuc_blocks *blocks, fpnuc_shaper *shape, void *context)
{
    /* Divided here, since 256 times the drift might not fit. */
    const int64_t steady = blocks->spread * FPNUC_DRIFT_THRESHOLD * FPNUC_PIXELS / 256;
    int64_t drift = 0;

    find_responses(blocks, shape, context);
    FPNUC_EACH_PIXEL(i) {
        const int64_t expected = times(blocks->next_gain[i], blocks->level);

        blocks->image[i] = (fpnuc_shaped_t)((int64_t)blocks->mean[i] - expected);
    }
    shape(context, blocks->image);
    FPNUC_EACH_PIXEL(i) {
        drift += cascade(blocks, i);
    }
    blocks->renewing = !blocks->cascading || drift > steady;
    blocks->cascading = true;
    blocks->waiting = FPNUC_SWAP_DELAY;
    swap_when_due(blocks);
}
