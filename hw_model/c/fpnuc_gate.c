#include "fpnuc_gate.h"

void fpnuc_gate_reset(fpnuc_gate *gate)
{
    FPNUC_EACH_PIXEL(i) {
        gate->open[i] = false;
#if FPNUC_FRAME_GATE
        gate->previous[i] = 0;
#endif
#if FPNUC_PIXEL_GATE != FPNUC_NONE
        gate->held[i] = 0;
#endif
    }
    gate->started = false;
    gate->accept_next = true;
}

static bool passes(const fpnuc_gate *gate, const fpnuc_pixel_t *frame, int32_t row, int32_t column)
{
#if FPNUC_PIXEL_GATE == FPNUC_NONE
    (void)gate, (void)frame, (void)row, (void)column;
    return true;
#else
    const int32_t reach = FPNUC_PIXEL_GATE == FPNUC_WINDOW;
    int64_t change = 0;

    for (int32_t y = row - reach; y <= row + reach; y++) {
        for (int32_t x = column - reach; x <= column + reach; x++) {
            const int32_t at = (int32_t)(fpnuc_clamp(y, 0, FPNUC_HEIGHT - 1) * FPNUC_WIDTH
                                         + fpnuc_clamp(x, 0, FPNUC_WIDTH - 1));

            change += fpnuc_abs((int64_t)frame[at] - gate->held[at]);
        }
    }
    return change > FPNUC_GATE_THRESHOLD;
#endif
}

static bool moving(fpnuc_gate *gate, const fpnuc_pixel_t *frame, int64_t passed_pixels)
{
#if FPNUC_FRAME_GATE
    int64_t change = 0;

    FPNUC_EACH_PIXEL(i) {
        change += fpnuc_abs((int64_t)frame[i] - gate->previous[i]);
        gate->previous[i] = frame[i];
    }
    return change > FPNUC_STILL_LIMIT && 64 * passed_pixels >= FPNUC_PIXELS;
#else
    (void)gate, (void)frame, (void)passed_pixels;
    return true;
#endif
}

bool fpnuc_gate_frame(fpnuc_gate *gate, const fpnuc_pixel_t *frame, fpnuc_gate_order order)
{
    const bool accepted = gate->accept_next && order != FPNUC_GATE_REFUSE;
    const bool open_all = !gate->started || order == FPNUC_GATE_OPEN_ALL;
    int64_t passed_pixels = 0;

    for (int32_t row = 0; row < FPNUC_HEIGHT; row++) {
        for (int32_t column = 0; column < FPNUC_WIDTH; column++) {
            const bool passed = passes(gate, frame, row, column);

            passed_pixels += passed;
            gate->open[row * FPNUC_WIDTH + column] = accepted && (passed || open_all);
        }
    }
#if FPNUC_PIXEL_GATE != FPNUC_NONE
    /* A pass of its own, since each window must see `held` as it was before this frame. */
    FPNUC_EACH_PIXEL(i) {
        if (gate->open[i]) {
            gate->held[i] = frame[i];
        }
    }
#endif
    gate->accept_next = moving(gate, frame, passed_pixels) || !gate->started;
    gate->started = true;
    return accepted;
}
