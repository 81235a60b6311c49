#include <string.h>

#include "firmware.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_CLEAR REGISTER(0x4000400C)
#define UART_DIVIDER REGISTER(0x40004010)
#define NVIC_ENABLE REGISTER(0xE000E100)
#define NVIC_UNPEND REGISTER(0xE000E280)
#define RESET_CONTROL REGISTER(0xE000ED0C)

enum { TX_FULL = 1, RX_FULL = 2, TX_RX_AND_RX_INTERRUPT = 0xB };
enum { SYS_OPEN = 1, SYS_WRITE = 5, SYS_READ = 6, SYS_SEEK = 10, READ_AND_WRITE = 3 };

extern unsigned char bss_start[], bss_end[], stack_top[];

uint8_t uart_get(void)
{
    while (!(UART_STATE & RX_FULL)) {
        __asm__ volatile("wfi"); /* a masked interrupt still ends it */
        UART_CLEAR = RX_FULL;
        NVIC_UNPEND = 1;
    }
    return (uint8_t)UART_DATA;
}

void uart_put(uint8_t byte)
{
    while (UART_STATE & TX_FULL) {
    }
    UART_DATA = byte;
}

void restart(void)
{
    RESET_CONTROL = 0x05FA0004;
    for (;;) {
    }
}

static int semihost(uintptr_t operation, uintptr_t a, uintptr_t b, uintptr_t c)
{
    const uintptr_t arguments[] = {a, b, c};
    register uintptr_t r0 __asm__("r0") = operation;
    register const uintptr_t *r1 __asm__("r1") = arguments;

    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return (int)r0;
}

int host_open(const char *name)
{
    return semihost(SYS_OPEN, (uintptr_t)name, READ_AND_WRITE, strlen(name));
}

void host_read(int file, uint32_t at, void *data, size_t size)
{
    semihost(SYS_SEEK, file, at, 0);
    semihost(SYS_READ, file, (uintptr_t)data, size);
}

void host_write(int file, uint32_t at, const void *data, size_t size)
{
    semihost(SYS_SEEK, file, at, 0);
    semihost(SYS_WRITE, file, (uintptr_t)data, size);
}

void start(void)
{
    __asm__ volatile("cpsid i");
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    UART_DIVIDER = 16;
    UART_CONTROL = TX_RX_AND_RX_INTERRUPT;
    NVIC_ENABLE = 1;
    (void)UART_DATA; /* QEMU offers no input before a first read */
    run();
}

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void);
} vectors = {stack_top, start};
