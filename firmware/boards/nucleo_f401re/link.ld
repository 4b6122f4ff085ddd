/* STM32F401RE. Code has sectors 0 and 5; the others are the flash log (flash.c). */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 16K
    FLASH2 (rx) : ORIGIN = 0x08020000, LENGTH = 128K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 92K
    /* Apart from the data, since emulators are slow to write to a page that holds code. */
    HANDLERS (rx) : ORIGIN = 0x20017000, LENGTH = 4K
}
STACK_BYTES = 4K;

SECTIONS
{
    .text2 : { *(.text .text.* .rodata .rodata.*) } > FLASH2 :code
}
INCLUDE sections.ld
