/* Deghosting: which frames are accepted, and which of their pixels a block may learn from. */
#ifndef FPNUC_GATE_H
#define FPNUC_GATE_H

#include "fpnuc_fixed.h"

typedef struct {
    bool open[FPNUC_PIXELS]; /* of the last frame; all false if it was not accepted */
#if FPNUC_FRAME_GATE
    fpnuc_pixel_t previous[FPNUC_PIXELS];
#endif
#if FPNUC_PIXEL_GATE != FPNUC_NONE
    fpnuc_pixel_t held[FPNUC_PIXELS];
#endif
    bool started;
    bool accept_next;
} fpnuc_gate;

typedef enum {
    FPNUC_GATE_FREE,     /* the gate decides */
    FPNUC_GATE_OPEN_ALL, /* if the frame is accepted, every pixel is open */
    FPNUC_GATE_REFUSE    /* the frame is not accepted */
} fpnuc_gate_order;

void fpnuc_gate_reset(fpnuc_gate *gate);

/* Takes every frame, sets `open`, and returns whether the frame is accepted. */
bool fpnuc_gate_frame(fpnuc_gate *gate, const fpnuc_pixel_t *frame, fpnuc_gate_order order);

#endif
