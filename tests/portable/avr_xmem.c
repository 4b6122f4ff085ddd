/* Runs a flash image on simavr's ATmega2560 with the 64 KB of RAM that external memory gives it,
 * and prints what its first UART sends. An AVR keeps constants in RAM, so the networks need that.
 */
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <stdio.h>

static void on_byte(avr_irq_t *irq, uint32_t byte, void *context)
{
    (void)irq;
    (void)context;
    putchar((int)byte);
}

int main(int count, char **words)
{
    FILE *image = (count == 2) ? fopen(words[1], "rb") : NULL;
    avr_t *avr = avr_make_mcu_by_name("atmega2560");
    uint32_t flags = 0; /* no echo of its own, and no sleeping while the UART is polled */
    int state = cpu_Running;

    if (image == NULL || avr == NULL) {
        return 2;
    }
    avr->ramend = 0xFFFF;
    avr_init(avr);
    avr->frequency = 16000000;
    avr->codeend = (uint32_t)fread(avr->flash, 1, avr->flashend + 1, image);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            on_byte, NULL);
    while (state != cpu_Done && state != cpu_Crashed) {
        state = avr_run(avr);
    }
    return state == cpu_Crashed;
}
