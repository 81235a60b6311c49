/* The bench on a computer with files. */
#include <stdio.h>

#include "bench.h"

static FILE *input, *output;

bool bench_read(void *data, size_t bytes) { return fread(data, 1, bytes, input) == bytes; }
bool bench_write(const void *data, size_t bytes) { return fwrite(data, 1, bytes, output) == bytes; }

int main(void)
{
    input = fopen("input.bin", "rb");
    output = fopen("output.bin", "wb");
    if (!input || !output || !bench_run() || fclose(output) != 0) {
        perror("the bench cannot read its input or write its output");
        return 1;
    }
    return 0;
}
