/* Runs one block over a vector set. Both files hold int64_t words in the machine's byte order.
 * In: the table's three planes, if the block takes one, then the frames.
 * Out, for each frame: every tap, then the output. fpnuc writes bench_block.h for the set. */
#include "bench.h"

#include "bench_block.h"

static BENCH_TYPE block;
static fpnuc_pixel_t frame[FPNUC_PIXELS], apart[FPNUC_PIXELS];
static int64_t line[FPNUC_WIDTH];

#define READ(plane, type)                                      \
    for (int32_t at = 0; at < FPNUC_PIXELS; at += FPNUC_WIDTH) { \
        if (!bench_read(line, sizeof line)) {                  \
            return false;                                      \
        }                                                      \
        for (int32_t x = 0; x < FPNUC_WIDTH; x++) {            \
            (plane)[at + x] = (type)line[x];                   \
        }                                                      \
    }

#define WRITE(plane)                                           \
    for (int32_t at = 0; at < FPNUC_PIXELS; at += FPNUC_WIDTH) { \
        for (int32_t x = 0; x < FPNUC_WIDTH; x++) {            \
            line[x] = (int64_t)(plane)[at + x];                \
        }                                                      \
        if (!bench_write(line, sizeof line)) {                 \
            return false;                                      \
        }                                                      \
    }

bool bench_run(void)
{
    /* Reset must not lean on memory that starts as zero. */
    for (size_t at = 0; at < sizeof block; at++) {
        ((unsigned char *)&block)[at] = 0xa5;
    }
    BENCH_RESET(&block);
#ifdef BENCH_TABLE
    READ(block.BENCH_TABLE.gain, fpnuc_gain_t)
    READ(block.BENCH_TABLE.offset, fpnuc_offset_t)
    READ(block.BENCH_TABLE.bad, bool)
#endif
    for (int32_t index = 0; index < BENCH_FRAMES; index++) {
        READ(frame, fpnuc_pixel_t)
        /* A port must work in place, and out of place. */
        fpnuc_pixel_t *out = index % 2 ? frame : apart;
        BENCH_FRAME(&block, frame, out);
        BENCH_TAPS(WRITE)
        WRITE(out)
    }
    return true;
}
