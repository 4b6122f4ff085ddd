/* Needs the regions FLASH, which the chip boots from, RAM and HANDLERS. Before including it, a board
 * may set STACK_BYTES, and put code in other regions as .text2 and .text3. */
ENTRY(on_reset)

/* The stack and the variables are in no segment, or an emulator would clear .noinit at a reset. */
PHDRS
{
    vectors PT_LOAD FLAGS(4);
    handlers PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
    code PT_LOAD FLAGS(5);
}

SECTIONS
{
    .vectors : { KEEP(*(.vectors)) . = ALIGN(8); } > FLASH :vectors

    /* At the bottom of RAM, so that an overflow faults and does not overwrite data. */
    .stack (NOLOAD) : { . += DEFINED(STACK_BYTES) ? STACK_BYTES : 3K; stack_top = .; } > RAM :NONE

    .handlers : ALIGN(8) {
        handlers_start = .;
        *(.handlers)
        . = ALIGN(8);
        handlers_end = .;
    } > HANDLERS AT > FLASH :handlers
    handlers_load = LOADADDR(.handlers);

    .data : ALIGN(8) {
        data_start = .;
        *(.data .data.*)
        LONG(0) /* an empty segment would be given the address 0 */
        . = ALIGN(8);
        data_end = .;
    } > RAM AT > FLASH :data
    data_load = LOADADDR(.data);

    .text : { *(.text .text.* .rodata .rodata.*) } > FLASH :code

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM AT > RAM :NONE

    .noinit (NOLOAD) : ALIGN(8) { *(.noinit) } > RAM AT > RAM :NONE

    /DISCARD/ : { *(.ARM.exidx*) }
}
