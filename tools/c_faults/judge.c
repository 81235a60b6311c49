/* Runs a block over a set, and prints the first frame whose output differs, or -1.
 * Standard input is a file of the table's planes as int64_t, if the block takes one, and then each
 * frame's input and expected output as uint16_t. */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static BLOCK block;
static fpnuc_pixel_t frame[FPNUC_PIXELS];

int main(void)
{
    const size_t size = (size_t)lseek(0, 0, SEEK_END);
    const char *at = mmap(NULL, size, PROT_READ, MAP_SHARED, 0, 0), *end = at + size;
    long index = 0;

    memset(&block, 0xa5, sizeof block);
    RESET(&block);
#ifdef TABLE
    const int64_t *words = (const int64_t *)at;

    FPNUC_EACH_PIXEL(i) {
        block.TABLE.gain[i] = words[i];
        block.TABLE.offset[i] = words[FPNUC_PIXELS + i];
        block.TABLE.bad[i] = words[2 * FPNUC_PIXELS + i];
    }
    at += 3 * FPNUC_PIXELS * sizeof *words;
#endif
    for (; at < end; at += 2 * sizeof frame, index++) {
        memcpy(frame, at, sizeof frame);
        FRAME(&block, frame, frame);
        if (memcmp(frame, at + sizeof frame, sizeof frame) != 0) {
            break;
        }
    }
    printf("%ld\n", at < end ? index : -1);
    return 0;
}
