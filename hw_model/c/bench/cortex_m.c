/* The bench on a bare Cortex-M, with no C library. Files go through Arm semihosting. */
#include <stdint.h>

#include "bench.h"

enum { SYS_OPEN = 0x01, SYS_WRITE0 = 0x04, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { READ_BINARY = 1, WRITE_BINARY = 5, STOPPED_BY_ERROR = 0x20023, FINISHED = 0x20026 };

extern unsigned char bss_start[], bss_end[], stack_top[];
void start(void);
void *memset(void *to, int value, size_t bytes);
void *memcpy(void *to, const void *from, size_t bytes);

static uintptr_t input, output;

static uintptr_t call(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;

    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uintptr_t call3(uintptr_t operation, uintptr_t a, uintptr_t b, uintptr_t c)
{
    const uintptr_t arguments[] = {a, b, c};

    return call(operation, (uintptr_t)arguments);
}

bool bench_read(void *data, size_t bytes)
{
    return call3(SYS_READ, input, (uintptr_t)data, bytes) == 0;
}

bool bench_write(const void *data, size_t bytes)
{
    return call3(SYS_WRITE, output, (uintptr_t)data, bytes) == 0;
}

/* A compiler may call these two even in freestanding code. */
void *memset(void *to, int value, size_t bytes)
{
    for (size_t at = 0; at < bytes; at++) {
        ((volatile unsigned char *)to)[at] = (unsigned char)value;
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t bytes)
{
    for (size_t at = 0; at < bytes; at++) {
        ((volatile unsigned char *)to)[at] = ((const unsigned char *)from)[at];
    }
    return to;
}

#define OPEN(name, mode) call3(SYS_OPEN, (uintptr_t)name, mode, sizeof name - 1)

void start(void)
{
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    input = OPEN("input.bin", READ_BINARY);
    output = OPEN("output.bin", WRITE_BINARY);
    call(SYS_EXIT, bench_run() ? FINISHED : STOPPED_BY_ERROR);
}

static void fault(void)
{
    call(SYS_WRITE0, (uintptr_t) "the processor took a fault\n");
    call(SYS_EXIT, STOPPED_BY_ERROR);
}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*handlers[3])(void); /* reset, NMI, hard fault */
} vectors = {stack_top, {start, fault, fault}};
