FLAGS = -mcpu=cortex-m4 -mthumb -std=c99 -O2 -Wall -Wextra -Wconversion -Werror -nostartfiles

firmware.elf: firmware.c link.ld
	arm-none-eabi-gcc $(FLAGS) -T link.ld firmware.c -o $@
