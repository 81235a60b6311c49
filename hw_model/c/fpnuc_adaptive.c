#include "fpnuc_adaptive.h"

#include "fpnuc_adaptive_stripes.h"

#define F FPNUC_STATE_FRAC
#define FINE_FRAC 3

enum { BULGED = 1, PULLED = 2, RAMPED = 4, ROSE = 8 };

typedef struct {
    int64_t pull, lever;
} fpnuc_link;

static void clear_tables(fpnuc_adaptive *block)
{
    FPNUC_EACH_PIXEL(i) {
        block->slope[i] = 0;
        block->offset[i] = 0;
        block->hold[i] = block->signs[i] = 0;
    }
    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        block->columns[x] = 0;
        block->column_speeds[x] = 0;
        block->column_trends[x] = false;
    }
    for (int32_t y = 0; y < FPNUC_HEIGHT; y++) {
        block->rows[y] = 0;
        block->row_speeds[y] = 0;
        block->row_trends[y] = false;
    }
    block->across = block->down = 1;
}

void fpnuc_adaptive_reset(fpnuc_adaptive *block)
{
    fpnuc_control_reset(&block->control);
    clear_tables(block);
}

static bool at_rail(int32_t pixel)
{
    return pixel == 0 || pixel == FPNUC_PIXEL_MAX;
}

/* A pixel is live for a few frames after it has left its anchor, unless it is at a rail. */
static void wake(fpnuc_adaptive *block, int32_t i, fpnuc_pixel_t pixel)
{
    const int64_t distance = fpnuc_abs((int64_t)pixel - block->anchor[i]);
    const int64_t roughness = block->control.roughness;
    const bool rising = pixel > block->anchor[i], rose = (block->signs[i] & ROSE) != 0;

    if (at_rail(pixel)) {
        block->hold[i] = 0;
    } else if (distance > (rising == rose ? roughness : 3 * roughness)) {
        block->hold[i] = FPNUC_HOLD;
    } else if (block->hold[i] > 0) {
        block->hold[i]--;
    }
    if (distance > roughness) {
        block->anchor[i] = pixel;
        block->signs[i] = (uint8_t)((block->signs[i] & ~ROSE) | (rising ? ROSE : 0));
    }
}

static void correct_row(fpnuc_adaptive *block, int32_t y, const fpnuc_pixel_t *raw,
                        fpnuc_pixel_t *out)
{
    const fpnuc_control *control = &block->control;

    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        const int32_t i = y * FPNUC_WIDTH + x;
        const fpnuc_pixel_t pixel = raw[i];
        fpnuc_view *view = &block->lines[y % 3][x];

        if (control->first) {
            block->mean[i] = block->before[i] = block->anchor[i] = pixel;
            if (FPNUC_RAW_SENSOR && control->raw) {
                block->offset[i] = fpnuc_saturated(fpnuc_scale(control->brightness - pixel, F));
            }
        }
        view->raw = pixel;
        view->centred = view->raw - block->mean[i];
        view->change = view->raw - block->before[i];

        const int64_t product = (int64_t)block->slope[i] * view->centred;
        const int64_t total = fpnuc_scale(pixel, F) + block->offset[i] + block->columns[x]
                              + block->rows[y]
                              + fpnuc_shift(product, FPNUC_SLOPE_FRAC - F, FPNUC_FLOOR);

        out[i] = fpnuc_output(total, F);
        view->fine = (int32_t)fpnuc_clamp(fpnuc_shift(total, F - FINE_FRAC, FPNUC_FLOOR), 0,
                                          fpnuc_scale(FPNUC_PIXEL_MAX, FINE_FRAC) + 7);
        if (control->refresh) {
            block->before[i] = pixel;
        }
        if (control->learning) {
            wake(block, i, pixel);
        }
        view->live = block->hold[i] != 0;
        view->negative = block->offset[i] < 0;
    }
}

/* Outside the frame, the nearest pixel inside stands in. */
static const fpnuc_view *view_at(const fpnuc_adaptive *block, int32_t y, int32_t x)
{
    return &block->lines[fpnuc_clamp(y, 0, FPNUC_HEIGHT - 1) % 3]
                        [fpnuc_clamp(x, 0, FPNUC_WIDTH - 1)];
}

static void add_link(fpnuc_link *sum, const fpnuc_control *control, const fpnuc_view *own,
                     const fpnuc_view *other)
{
    const int64_t step = other->fine - own->fine, level = other->centred + own->centred;
    const int64_t unit = fpnuc_scale(1, control->spread_log2), size = fpnuc_abs(level);
    const int64_t reach = control->limit / (fpnuc_abs(step) > 4 * control->limit ? 2 : 1);
    const int64_t pull = other->live ? fpnuc_clamp(step, -reach, reach) : 0;
    const int64_t weight = 2 * size < unit ? 0 : size < 8 * unit ? 4 : 1;

    if (FPNUC_GUARD_GAIN && size >= unit * 8) {
        return;
    }
    sum->pull += pull;
    sum->lever += pull * (level < 0 ? -weight : weight);
}

static fpnuc_state_t moved_offset(const fpnuc_control *control, int64_t old, int64_t extra,
                                  int64_t pull, int rate, int leak)
{
    const int64_t asked = control->pulling ? fpnuc_scale(pull, F - FINE_FRAC) : 0;
    const int64_t step = fpnuc_dithered(control, asked, rate) - fpnuc_dithered(control, old, leak);

    return (fpnuc_state_t)fpnuc_clamp(old + extra + step, FPNUC_STATE_MIN, FPNUC_STATE_MAX);
}

/* What draws a pixel of a raw sensor toward the frame's mean. */
static int64_t levelling(const fpnuc_adaptive *block, int32_t i, int64_t pixel)
{
    const fpnuc_control *c = &block->control;
    const int64_t gap = fpnuc_scale(c->brightness - pixel, F) - block->offset[i];
    const int64_t most = fpnuc_scale(2 * c->spread, F);

    return fpnuc_dithered(c, fpnuc_clamp(gap, -most, most), c->raw_shift);
}

static void move_pixel(fpnuc_adaptive *block, int32_t i, int64_t centred, fpnuc_link link,
                       int64_t levelled)
{
    const fpnuc_control *c = &block->control;
    const int64_t slope = block->slope[i];
    const int64_t stray = fpnuc_scale(4, c->spread_log2);
    const int64_t lead = FPNUC_GUARD_GAIN && fpnuc_abs(centred) > stray
                             ? fpnuc_clamp(centred, -stray / 8, stray / 8)
                             : centred;
    const int64_t moved = fpnuc_dithered(c, lead, FPNUC_MEAN_SHIFT);
    /* The slope turns about the mean, so the offset makes up for the mean's move. */
    const int64_t amends = levelled + fpnuc_dithered(c, slope * moved, FPNUC_SLOPE_FRAC - F);
    const int64_t lever = c->pulling && FPNUC_LEARN_GAIN ? fpnuc_scale(link.lever, 8) : 0;
    const int64_t turn = fpnuc_dithered(c, lever, c->rate_shift + c->spread_log2)
                         - fpnuc_dithered(c, slope, c->leak_shift - 1);

    block->mean[i] = (fpnuc_pixel_t)(block->mean[i] + moved);
    block->offset[i] =
        moved_offset(c, block->offset[i], amends, link.pull, c->rate_shift, c->leak_shift);
    if (!c->turning) {
        return;
    }
    block->slope[i] = (fpnuc_slope_t)fpnuc_clamp(slope + turn, FPNUC_LOWEST_SLOPE, FPNUC_SLOPE_MAX);
}

static void take_census(fpnuc_adaptive *block, fpnuc_counts *n, int32_t y, int32_t x, bool pulled)
{
    const fpnuc_view *own = view_at(block, y, x), *left = view_at(block, y, x - 1);
    const fpnuc_view *earlier = view_at(block, y - 1, x - 1), *later = view_at(block, y + 1, x + 1);
    const bool bulged = 4 * own->raw > left->raw + view_at(block, y, x + 1)->raw
                                           + view_at(block, y - 1, x)->raw
                                           + view_at(block, y + 1, x)->raw;
    uint8_t *signs = &block->signs[y * FPNUC_WIDTH + x];

    if (own->live) {
        n->live++;
        n->steep += fpnuc_abs(left->fine - own->fine) > block->control.limit;
        n->far_off += fpnuc_abs(own->centred) > block->control.spread;
        n->raw_kept += bulged == ((*signs & BULGED) != 0);
        n->pull_kept += pulled == ((*signs & PULLED) != 0);
        n->ramp_kept += (later->fine > own->fine) == ((*signs & RAMPED) != 0);
        n->alike += own->negative == earlier->negative;
    }
    if (block->control.tick == 0) {
        *signs = (uint8_t)((*signs & ROSE) | (bulged ? BULGED : 0) | (pulled ? PULLED : 0)
                           | (own->fine > earlier->fine ? RAMPED : 0));
    }
}

static void count_motion(const fpnuc_adaptive *block, fpnuc_counts *n, int32_t y)
{
    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        const int32_t a = view_at(block, y, x)->change, b = view_at(block, y - 1, x - 1)->change;

        n->rising += a > 0 && b > 0;
        n->falling += a < 0 && b < 0;
        n->opposed += (a > 0 && b < 0) || (a < 0 && b > 0);
        n->rough += fpnuc_abs(a - b) > block->control.roughness;
    }
}

static void survey_row(const fpnuc_adaptive *block, fpnuc_survey *s, int32_t y)
{
    const int32_t brightness = block->control.brightness;

    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        const fpnuc_view *p = view_at(block, y, x), *q = view_at(block, y - 1, x - 1);
        const int64_t step_in = fpnuc_abs(p->raw - q->raw);
        const int64_t step_out = fpnuc_abs(p->fine - q->fine) >> FINE_FRAC;

        s->worse += p->change != 0 && step_out > step_in;
        s->better += p->change != 0 && step_out < step_in;
        s->dwarfing += step_in > FPNUC_DWARFING * block->control.roughness;
        s->same_side += (p->raw > brightness) == (q->raw > brightness);
        s->total += at_rail(p->raw) ? brightness : p->raw;
    }
}

/* Whether the stripes move by the rules of fpnuc_adaptive_stripes.h, once the frame is over. */
static bool stripes_wait(const fpnuc_control *c)
{
    return FPNUC_CHASE_STRIPES || (FPNUC_RAW_SENSOR && c->raw);
}

static void learn_row(fpnuc_adaptive *block, fpnuc_counts *n, int32_t y)
{
    const fpnuc_control *c = &block->control;
    int64_t row_pull = 0;

    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        const fpnuc_view *own = view_at(block, y, x);
        fpnuc_link sum = {0, 0};
        int64_t across = 0, lift = 0;

        if (own->live) {
            add_link(&sum, c, own, view_at(block, y, x - 1));
            add_link(&sum, c, own, view_at(block, y, x + 1));
            across = sum.pull;
            add_link(&sum, c, own, view_at(block, y - 1, x));
            add_link(&sum, c, own, view_at(block, y + 1, x));
        }
        take_census(block, n, y, x, sum.pull > 0);
        if (FPNUC_RAW_SENSOR && c->raw) {
            lift = own->live ? levelling(block, y * FPNUC_WIDTH + x, own->raw) : 0;
            block->column_lifts[x] = (y == 0 ? 0 : block->column_lifts[x]) + lift;
            block->row_lifts[y] = (x == 0 ? 0 : block->row_lifts[y]) + lift;
        } else {
            block->column_pulls[x] = (y == 0 ? 0 : block->column_pulls[x]) + across;
        }
        row_pull += sum.pull - across;
        if (own->live && !c->paused) {
            move_pixel(block, y * FPNUC_WIDTH + x, own->centred, sum, lift);
        }
        if (stripes_wait(c)) {
            continue;
        }
        if (y == FPNUC_HEIGHT - 1 && !c->paused) {
            block->columns[x] =
                moved_offset(c, block->columns[x], 0, block->column_pulls[x],
                             c->rate_shift - 1 + FPNUC_HEIGHT_LOG2, c->leak_shift + 2);
        }
    }
    if (stripes_wait(c)) {
        block->row_pulls[y] = row_pull;
        return;
    }
    if (!c->paused) {
        block->rows[y] = moved_offset(c, block->rows[y], 0, row_pull,
                                      c->rate_shift + FPNUC_WIDTH_LOG2, c->leak_shift);
    }
}

static int32_t tame(const fpnuc_control *c, int32_t fine)
{
    const int64_t reach = FPNUC_TAME * c->spread;

    return (int32_t)fpnuc_clamp(fine, 8 * (c->brightness - reach), 8 * (c->brightness + reach));
}

/* The part of each change that the scene's velocity leaves unexplained, summed over the lines. */
static void flow_row(fpnuc_adaptive *block, int32_t y)
{
    const fpnuc_control *c = &block->control;

    block->row_pulls[y] = block->row_sums[y] = 0;
    for (int32_t x = 0; x < FPNUC_WIDTH; x++) {
        const fpnuc_view *own = view_at(block, y, x);
        const fpnuc_view *left = view_at(block, y, x - 1), *upper = view_at(block, y - 1, x);
        const int32_t now = tame(c, own->fine);
        int32_t miss = 4 * (now - tame(c, own->fine - 8 * own->change))
                       - block->across * (now - tame(c, left->fine))
                       - block->down * (now - tame(c, upper->fine));

        if (at_rail(own->raw) || at_rail(left->raw) || at_rail(upper->raw)) {
            miss = 0;
        }
        block->column_pulls[x] = (y == 0 ? 0 : block->column_pulls[x]) + miss;
        block->column_sums[x] = (y == 0 ? 0 : block->column_sums[x]) + own->centred;
        block->row_pulls[y] += miss;
        block->row_sums[y] += own->centred;
    }
}

static void move_stripes(fpnuc_adaptive *block)
{
    fpnuc_control *c = &block->control;

    if (FPNUC_RAW_SENSOR && c->raw) {
        c->wild = false;
        fpnuc_level_stripes(c, 0, block->across, block->columns, block->column_speeds,
                            block->column_pulls, block->column_lifts);
        fpnuc_level_stripes(c, 1, block->down, block->rows, block->row_speeds, block->row_pulls,
                            block->row_lifts);
        block->across = fpnuc_match_trends(block->column_trends, block->column_sums, FPNUC_WIDTH);
        block->down = fpnuc_match_trends(block->row_trends, block->row_sums, FPNUC_HEIGHT);
    } else {
        fpnuc_chase_stripes(c, 0, block->columns, block->column_speeds, block->column_pulls);
        fpnuc_chase_stripes(c, 1, block->rows, block->row_speeds, block->row_pulls);
    }
}

void fpnuc_adaptive_frame(fpnuc_adaptive *block, const fpnuc_pixel_t *raw, fpnuc_pixel_t *out)
{
    fpnuc_counts counts = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    fpnuc_survey survey = {0, 0, 0, 0, 0};

    if (FPNUC_SURVEYED && block->control.first) {
        clear_tables(block);
    }
    /* Learning runs a row behind, since it needs the row below. */
    for (int32_t y = 0; y <= FPNUC_HEIGHT; y++) {
        if (y < FPNUC_HEIGHT) {
            correct_row(block, y, raw, out);
            count_motion(block, &counts, y);
            if (FPNUC_SURVEYED) {
                survey_row(block, &survey, y);
            }
        }
        if (y > 0 && block->control.learning) {
            learn_row(block, &counts, y - 1);
            if (FPNUC_RAW_SENSOR && block->control.raw) {
                flow_row(block, y - 1);
            }
        }
    }
    if (stripes_wait(&block->control) && block->control.learning && !block->control.paused) {
        move_stripes(block);
    }
    if (FPNUC_SURVEYED) {
        fpnuc_control_end_surveyed(&block->control, &counts, &survey);
    } else {
        fpnuc_control_end_frame(&block->control, &counts);
    }
}
