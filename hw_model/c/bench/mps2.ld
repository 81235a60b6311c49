/* QEMU's mps2-an385. It loads the image into RAM, so .data needs no copying. */
MEMORY {
    CODE (rwx) : ORIGIN = 0x00000000, LENGTH = 4M
    STACK (rw) : ORIGIN = 0x20000000, LENGTH = 4M
    PLANES (rw) : ORIGIN = 0x21000000, LENGTH = 16M
}
ENTRY(start)
SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
    .ARM.exidx : { *(.ARM.exidx*) } > CODE
    .data : { *(.data*) } > PLANES
    .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > PLANES
    stack_top = ORIGIN(STACK) + LENGTH(STACK);
}
