/* Runs a block over a set's outputs, and prints the first frame that differs, or -1.
 * The file holds the table's planes as int64_t, if the block takes one, and then each frame's
 * input and expected output as uint16_t. */
#include <stdio.h>
#include <string.h>

static BLOCK block;
static fpnuc_pixel_t frame[FPNUC_PIXELS], expected[FPNUC_PIXELS];

#define READ(plane)                                      \
    FPNUC_EACH_PIXEL(i) {                                \
        int64_t word;                                    \
        if (fread(&word, sizeof word, 1, stdin) != 1) {  \
            return 2;                                    \
        }                                                \
        (plane)[i] = word;                               \
    }

int main(void)
{
    memset(&block, 0xa5, sizeof block);
    RESET(&block);
#ifdef TABLE
    READ(block.TABLE.gain)
    READ(block.TABLE.offset)
    READ(block.TABLE.bad)
#endif
    for (long index = 0; fread(frame, sizeof frame, 1, stdin) == 1; index++) {
        FRAME(&block, frame, frame);
        if (fread(expected, sizeof expected, 1, stdin) != 1) {
            return 2;
        }
        if (memcmp(frame, expected, sizeof frame) != 0) {
            printf("%ld\n", index);
            return 0;
        }
    }
    puts("-1");
    return 0;
}
