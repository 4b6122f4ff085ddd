/* The watchdog, the vectors and the pins. */
#include "registers.h"

#define LEAST_CYCLES_A_TURN 4u /* of a loop that loads, compares and branches */

void start_watchdog(void)
{
    /* 4 s at the nominal 32 kHz, 2.7 s at the F401's fastest 47 kHz. */
    IWDG_KR = IWDG_KEY_ENABLE;
    IWDG_KR = IWDG_KEY_WRITE_ACCESS_ENABLE;
    IWDG_PR = IWDG_PRESCALER_32;
    IWDG_RLR = 4000u;
    while (IWDG_SR != 0u) {
    }
    board_feed_watchdog();
}

void board_feed_watchdog(void)
{
    IWDG_KR = IWDG_KEY_RELOAD;
}

void move_vectors(vector_t *to, const vector_t *from, uint32_t count)
{
    for (uint32_t i = 0u; i < count; i++) {
        to[i] = from[i];
    }
    SCB_VTOR = (uint32_t)to;
    finish_writes();
}

void pause_us(uint32_t us)
{
    for (volatile uint32_t turns = us * (CYCLES_PER_MS / 1000u) / LEAST_CYCLES_A_TURN; turns > 0u;
         turns--) {
    }
}

bool await_bits(const volatile uint32_t *place, uint32_t mask, uint32_t wanted, uint32_t limit_ms)
{
    for (uint32_t ms = 0u; ms < limit_ms && (*place & mask) != wanted; ms++) {
        board_feed_watchdog();
        pause_us(1000u);
    }
    return (*place & mask) == wanted;
}

#define PAIR(pin, value) ((value) << (2u * (pin)))

void start_pins(uint32_t serial_function)
{
    const uint32_t debug_pins = 0xFFFC0000u; /* the upper seven keep their modes */

    GPIOA_AFRL = (serial_function << (4u * PIN_TX)) | (serial_function << (4u * PIN_RX));
    GPIOA_PUPDR = (GPIOA_PUPDR & debug_pins) | PAIR(PIN_BEAT, GPIO_PULLDOWN) |
                  PAIR(PIN_LEAD_OFF_PLUS, GPIO_PULLDOWN) | PAIR(PIN_LEAD_OFF_MINUS, GPIO_PULLDOWN) |
                  PAIR(PIN_RX, GPIO_PULLUP);
    GPIOA_MODER = (GPIOA_MODER & debug_pins) | PAIR(PIN_SHOCK, MODE_OUTPUT) |
                  PAIR(PIN_PACE, MODE_OUTPUT) | PAIR(PIN_LED, MODE_OUTPUT) | PAIR(PIN_TX, MODE_AF) |
                  PAIR(PIN_RX, MODE_AF) | PAIR(PIN_ECG, MODE_ANALOG);
}

INLINE void drive(uint32_t pin, bool high)
{
    GPIOA_BSRR = high ? BIT(pin) : BIT(pin + 16u);
}

void board_led(bool on)
{
    drive(PIN_LED, on);
}

void board_shock(bool on)
{
    drive(PIN_SHOCK, on);
}

HANDLER void driver_pace_pin(bool high)
{
    drive(PIN_PACE, high);
}
