/* The two files that the bench needs of its platform: input.bin to read, output.bin to write. */
#ifndef BENCH_H
#define BENCH_H

#include <stdbool.h>
#include <stddef.h>

bool bench_read(void *data, size_t bytes);
bool bench_write(const void *data, size_t bytes);

/* Runs the block over the input. False if a read or a write failed. */
bool bench_run(void);

#endif
