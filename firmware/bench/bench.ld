/* Both of QEMU's machines have this memory, but for the upper half of RAM. Only .noinit may reach
 * that, and main does not use it. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 32K
}
REGION_ALIAS("HANDLERS", FLASH);
STACK_BYTES = 2560;
INCLUDE sections.ld
ASSERT(!DEFINED(bss_end) || bss_end <= ORIGIN(RAM) + 16K, "the variables do not fit in QEMU")
