/* For another part, link with -Wl,--defsym=FLASH_KB=64,--defsym=RAM_KB=8 before -T. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = (DEFINED(FLASH_KB) ? FLASH_KB : 256) * 1K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = (DEFINED(RAM_KB) ? RAM_KB : 16) * 1K
}

ENTRY(on_reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text* .rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    /* The stack lies first, so that an overflow faults. */
    .stack (NOLOAD) : { . += 3K; stack_top = .; } > RAM
    .data : ALIGN(4) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss : { *(.bss* COMMON) . = ALIGN(4); bss_end = .; } > RAM
    data_source = LOADADDR(.data);
}
