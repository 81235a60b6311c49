/* A camera's firmware for QEMU's mps2-an385: the loader, littlefs and a small SMP server. */
#include <stddef.h>
#include <stdint.h>

#include "lfs.h"

/* machine.c. Files on the host stand for the flash chip, and for the pipeline's memory. */
uint8_t uart_get(void);
void uart_put(uint8_t byte);
void restart(void);
int host_open(const char *name);
void host_read(int file, uint32_t at, void *data, size_t size);
void host_write(int file, uint32_t at, const void *data, size_t size);

/* main.c */
extern lfs_t lfs;
void run(void);

/* smp.c */
void serve(void);
