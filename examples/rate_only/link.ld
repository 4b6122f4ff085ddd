ENTRY(reset)
stack_top = 0x20018000;

SECTIONS
{
    .text 0x08000000 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.settings) }
}
