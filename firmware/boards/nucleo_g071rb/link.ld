/* STM32G071RB. The flash log has pages 36-42 and 50-56 (flash.c), and code has the rest. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 72K
    FLASH2 (rx) : ORIGIN = 0x08015800, LENGTH = 14K
    FLASH3 (rx) : ORIGIN = 0x0801C800, LENGTH = 14K
    /* Only the first 32 KiB of RAM exist whether or not its parity check is on. */
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 30K
    /* Apart from the data, since emulators are slow to write to a page that holds code. */
    HANDLERS (rx) : ORIGIN = 0x20007800, LENGTH = 2K
}
STACK_BYTES = 4K;

PHDRS
{
    code2 PT_LOAD FLAGS(5);
    code3 PT_LOAD FLAGS(5);
}

/* With --enable-non-contiguous-regions, a function that does not fit one section goes to the next
 * that asks for it. Only the library's code is spread so: the linker cannot do it with strings, or
 * with calls into RAM. */
SECTIONS
{
    .text2 : { *libcosen.a:*(.text.*) } > FLASH2 :code2
    .text3 : { *libcosen.a:*(.text.*) } > FLASH3 :code3
}
INCLUDE sections.ld
