/* The self-test on an ATmega at 16 MHz. It prints on the first UART, at 38400 baud.
 *
 * An AVR keeps constants in RAM, so all of the vectors at once need an ATmega2560 with external
 * RAM, linked with
 * -Wl,--defsym=__DATA_REGION_LENGTH__=0xfe00,--defsym=__stack=0x80ffff. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

#include "../selftest.h"

#ifdef XMCRA
/* It runs before the start-up code first touches RAM. */
__attribute__((naked, used, section(".init3"))) static void enable_external_ram(void)
{
    __asm__ volatile("sts %0, %1" : : "n"(_SFR_MEM_ADDR(XMCRA)), "r"((uint8_t)_BV(SRE)));
}
#endif

static void print(char letter)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)letter;
}

int main(void)
{
    UBRR0 = 25U;
    UCSR0B = _BV(TXEN0);
    (void)selftest_run(print);
    cli(); /* simavr ends at a sleep that nothing can wake */
    sleep_enable();
    sleep_cpu();
    return 0;
}
