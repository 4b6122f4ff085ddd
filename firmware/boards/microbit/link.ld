/* nRF51822-QFAA. Code has the first 96 pages; the other 160 are the flash log (flash.c). */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 96K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}
REGION_ALIAS("HANDLERS", FLASH);
STACK_BYTES = 2K;
INCLUDE sections.ld
