#include "fpnuc_adaptive_control.h"

static int between(int x, int low, int high) { return x < low ? low : x > high ? high : x; }

static int bit_length(int64_t x)
{
    int length = 0;

    for (; x > 0; x >>= 1) {
        length++;
    }
    return length;
}

/* About 2 log2(x); 0 below 2 */
static int half_octaves(int64_t x)
{
    const int top = bit_length(x) - 1;

    return top < 1 ? 0 : 2 * top + (int)((x >> (top - 1)) & 1);
}

/* About 2^(level / 4) */
static int32_t level_value(int level) { return ((int32_t)(4 + level % 4) << (level / 4)) >> 2; }

static int toward_median(int level, int64_t above, int64_t total, int lowest)
{
    const int64_t excess = fpnuc_abs(2 * above - total);
    const int step = 4 * excess > 3 * total ? 4 : 4 * excess > total ? 2 : 16 * excess > total;

    return between(2 * above > total ? level + step : level - step, lowest, 63);
}

static void derive(fpnuc_control *c)
{
    const int by_age = bit_length(c->age) + (int)fpnuc_shift(c->doubt, 1, FPNUC_FLOOR);

    c->limit = level_value(c->limit_level);
    c->roughness = level_value(c->roughness_level);
    c->spread = level_value(c->spread_level);
    c->spread_log2 = (int)fpnuc_min(fpnuc_max(c->spread_level + 6, c->limit_level - 10) / 4, 14);
    c->rate_shift = (int)fpnuc_max(between(by_age, 2, FPNUC_SLOWEST), c->doubt + 3);
    c->leak_shift = c->rate_shift - (int)fpnuc_max(c->doubt, FPNUC_LEAST_LEAK);
    c->pulling = c->doubt < FPNUC_NO_PULL;
    c->turning = !FPNUC_GUARD_GAIN || FPNUC_GAIN_RANGE * c->spread > c->brightness;
    c->raw_shift = (int)fpnuc_max(bit_length(c->age) - 1, 2);
    if (FPNUC_RAW_SENSOR && c->raw) {
        c->leak_shift = FPNUC_RAW_LEAK_SHIFT;
    }
}

static void review(fpnuc_control *c, const fpnuc_counts *n)
{
    const int64_t live = n->live, ramp_kept = n->ramp_kept, pull_kept = n->pull_kept;
    const int64_t changed = live - n->raw_kept;
    const int wanted = between(half_octaves(changed) - half_octaves(n->raw_kept - changed),
                               FPNUC_LEAST_DOUBT, FPNUC_MOST_DOUBT);
    const bool white = 32 * ramp_kept < 17 * live;
    const bool scene_stays = 16 * ramp_kept > 9 * live;
    const bool unlearnt = 16 * pull_kept > 9 * live, settled = c->age >= FPNUC_SETTLED;
    const bool ghost = 16 * (int64_t)n->alike > 9 * live && c->pulling && c->doubt < wanted + 4;

    if (FPNUC_RAW_SENSOR && c->raw) {
        return;
    }
    if (c->reviews == 1) {
        c->doubt = white ? wanted : FPNUC_MOST_DOUBT;
        return;
    }
    c->paused = (scene_stays || (settled && !unlearnt)) && !ghost && c->doubt < 0;
    if (ghost || (c->doubt >= 0 && !white)) {
        c->doubt = (int)fpnuc_min(c->doubt + 2, FPNUC_MOST_DOUBT);
    } else if (!scene_stays) {
        c->doubt += wanted + 4 < c->doubt ? -2 : between(wanted - c->doubt, -1, 1);
        if (c->reviews == 3 && unlearnt) {
            c->age = 8 * pull_kept > 5 * live ? 0 : settled ? c->age : c->age / 2;
        }
    }
}

static void learn(fpnuc_control *c, const fpnuc_counts *n)
{
    c->limit_level = toward_median(c->limit_level, n->steep, n->live, 12);
    c->spread_level = toward_median(c->spread_level, n->far_off, n->live, 3);
    if (!c->paused && c->age < FPNUC_OLDEST) {
        c->age++;
    }
    if (FPNUC_RAW_SENSOR && c->raw) {
        c->age = (int32_t)fpnuc_min(c->age, FPNUC_RAW_OLDEST);
    }
    c->phase = (c->phase + FPNUC_PHASE_STEP) % ((int32_t)1 << FPNUC_PHASE_BITS);
    if (c->reviews == 1 || (c->reviews > 1 && c->tick == 0)) {
        review(c, n);
    }
    if (c->tick == 0 && c->reviews < 3) {
        c->reviews++;
    }
    c->tick = (c->tick + 1) % FPNUC_PERIOD;
}

static void start(fpnuc_control *c, bool raw)
{
    c->first = c->refresh = true;
    c->learning = c->paused = false;
    c->doubt = FPNUC_MOST_DOUBT;
    c->limit_level = 28;
    c->roughness_level = 12;
    c->spread_level = 20;
    c->idle = c->tick = c->reviews = 0;
    c->age = c->phase = 0;
    c->frozen = c->steady = c->wild = c->chasing[0] = c->chasing[1] = false;
    c->raw = raw;
    if (raw) {
        c->doubt = FPNUC_LEAST_DOUBT;
    }
    derive(c);
}

void fpnuc_control_reset(fpnuc_control *c)
{
    c->brightness = 0;
    start(c, false);
}

void fpnuc_control_end_frame(fpnuc_control *c, const fpnuc_counts *n)
{
    const bool level_moved = 4 * fpnuc_max(n->rising, n->falling) > 3 * (int64_t)FPNUC_PIXELS;
    const bool broken = 8 * (int64_t)n->rough > 7 * (int64_t)FPNUC_PIXELS;
    const bool sloped = FPNUC_RAW_SENSOR && c->raw
                        && n->rising + n->falling - n->opposed > FPNUC_PIXELS / 4;

    if (c->learning) {
        learn(c, n);
        c->steady = !level_moved && !c->wild;
    }
    c->learning = 2 * fpnuc_min(n->rising, n->falling) - n->opposed > FPNUC_QUORUM;
    if (sloped || (FPNUC_CHASE_STRIPES && (c->chasing[0] || c->chasing[1]))) {
        c->learning = 2 * fpnuc_min(n->falling, n->rising) > n->opposed + FPNUC_LOW_QUORUM;
    }
    if (c->learning || broken) {
        c->roughness_level = toward_median(c->roughness_level, n->rough, FPNUC_PIXELS, 3);
    }
    c->idle = c->refresh ? 0 : c->idle + 1;
    c->refresh = c->learning || broken || level_moved || c->idle == FPNUC_LONGEST_IDLE;
    c->first = false;
    derive(c);
}

void fpnuc_control_end_surveyed(fpnuc_control *c, const fpnuc_counts *n, const fpnuc_survey *s)
{
    const int64_t pixels = FPNUC_PIXELS;
    const bool young = c->learning && c->reviews < 2 && !c->raw && n->rough <= pixels * 7 / 8;
    const bool dwarfed = 2 * s->dwarfing > pixels && 16 * (int64_t)s->same_side < 9 * pixels;
    const int64_t harm = s->worse - s->better;
    const bool stale = harm > FPNUC_QUORUM || (c->frozen && harm > FPNUC_LOW_QUORUM);

    c->brightness = (int32_t)fpnuc_divide(s->total, pixels, FPNUC_HALF_UP);
    c->frozen = n->rising + n->falling + n->opposed + n->rough == 0;
    if (FPNUC_SHUTTER && stale) {
        start(c, false);
    } else if (FPNUC_RAW_SENSOR && young && dwarfed) {
        start(c, true);
    } else {
        fpnuc_control_end_frame(c, n);
    }
}
