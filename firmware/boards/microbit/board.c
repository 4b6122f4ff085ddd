/* micro:bit v1 on its 16 MHz crystal. The nRF51 has no SysTick, so TIMER0 keeps the time,
 * TIMER1 rings the alarm and TIMER2 times the pace pulse. */
#include "registers.h"

#define PIN_PACE 1u       /* ring 2 */
#define PIN_SHOCK 2u      /* ring 1 */
#define PIN_BEAT 3u       /* ring 0 */
#define PIN_LED_COLUMN 4u /* low, with the row high, lights the top left LED */
#define PIN_LED_ROW 13u
#define PIN_TX 24u /* to the USB interface chip */
#define PIN_RX 25u

#define PRESCALER_1_MHZ 4u
#define PRESCALER_31250_HZ 9u /* a second fits TIMER1's 16 bits */
#define US_PER_SLOW_TICK 32u
#define RX_FIFO_BYTES 6u

static bool watchdog_fired;
static uint32_t counted_us; /* TIMER0 when the newest millisecond began */

/* TIMER0 wraps every 71 minutes. The alarm calls this every second, so no wrap is missed.
 * Interrupts must be off. */
uint32_t driver_now_ms(void)
{
    static uint32_t counted_ms;
    TIMER0_TASKS_CAPTURE0 = 1u;
    const uint32_t new_ms = (TIMER0_CC0 - counted_us) / 1000u;
    counted_us += new_ms * 1000u;
    counted_ms += new_ms;
    return counted_ms;
}

static void set_alarm(uint32_t in_ms)
{
    TIMER1_TASKS_CLEAR = 1u;
    TIMER1_CC0 = (in_ms * 125u + 3u) / 4u;
}

void driver_pace_timer(uint32_t in_ms)
{
    TIMER2_TASKS_STOP = 1u;
    TIMER2_TASKS_CLEAR = 1u;
    TIMER2_EVENTS_COMPARE0 = 0u;
    if (in_ms > 0u) {
        TIMER2_CC0 = (in_ms * 1000u - (TIMER0_CC0 - counted_us)) / US_PER_SLOW_TICK + 1u;
        TIMER2_TASKS_START = 1u;
    }
}

static void on_timer(void)
{
    pace_on_timer();
}

static void on_edge(void)
{
    if (GPIOTE_EVENTS_IN0 != 0u) {
        GPIOTE_EVENTS_IN0 = 0u;
        queue_beat(driver_now_ms());
    }
}

static void on_alarm(void)
{
    TIMER1_EVENTS_COMPARE0 = 0u;
    set_alarm(1000u);
    (void)driver_now_ms();
    queue_alarm();
}

static void on_serial(void)
{
    /* An error may concern any byte in the FIFO, so all of them are suspect. */
    static uint32_t suspect;

    if (!queue_has_room()) {
        irq_disable(UART0_IRQn);
        return;
    }
    if (UART0_EVENTS_ERROR != 0u) {
        UART0_EVENTS_ERROR = 0u;
        UART0_ERRORSRC = UART0_ERRORSRC;
        suspect = RX_FIFO_BYTES;
    }
    if (UART0_EVENTS_RXDRDY != 0u) {
        UART0_EVENTS_RXDRDY = 0u; /* first, since reading RXD raises it for the next byte */
        const uint8_t byte = (uint8_t)UART0_RXD;
        if (suspect > 0u) {
            suspect--;
            queue_byte(BOARD_BYTE_LOST);
        } else {
            queue_byte(byte);
        }
    }
}

__attribute__((section(".vectors"), used)) static const vector_t vectors[] = {
    [VECTOR_STACK] = {.stack = stack_top},
    [VECTOR_RESET] = {on_reset},
    [VECTOR_NMI] = {on_fault},
    [VECTOR_HARD_FAULT] = {on_fault},
    [VECTOR_IRQ(UART0_IRQn)] = {on_serial},
    [VECTOR_IRQ(GPIOTE_IRQn)] = {on_edge},
    [VECTOR_IRQ(TIMER1_IRQn)] = {on_alarm},
    [VECTOR_IRQ(TIMER2_IRQn)] = {on_timer},
};

static void start_watchdog(void)
{
    watchdog_fired = (POWER_RESETREAS & POWER_RESETREAS_DOG_Msk) != 0u;
    POWER_RESETREAS = POWER_RESETREAS_DOG_Msk;

    /* 4 s. As configured by reset, it runs while the core sleeps. */
    WDT_CRV = 4u * 32768u;
    WDT_RREN = WDT_RREN_RR0_Msk;
    WDT_TASKS_START = 1u;
    board_feed_watchdog(); /* it may have been running since before a soft reset */
}

void board_init(void)
{
    GPIO_OUTSET = BIT(PIN_TX);
    GPIO_DIRSET =
        BIT(PIN_TX) | BIT(PIN_SHOCK) | BIT(PIN_PACE) | BIT(PIN_LED_COLUMN) | BIT(PIN_LED_ROW);
    GPIO_PIN_CNF(PIN_RX) = GPIO_PIN_CNF_PULL_Pullup << GPIO_PIN_CNF_PULL_Pos;
    GPIO_PIN_CNF(PIN_BEAT) = GPIO_PIN_CNF_PULL_Pulldown << GPIO_PIN_CNF_PULL_Pos;
    start_watchdog();

    CLOCK_EVENTS_HFCLKSTARTED = 0u;
    CLOCK_TASKS_HFCLKSTART = 1u;
    while (CLOCK_EVENTS_HFCLKSTARTED == 0u) {
    }

    UART0_PSELTXD = PIN_TX;
    UART0_PSELRXD = PIN_RX;
    UART0_BAUDRATE = UART_BAUDRATE_BAUDRATE_Baud115200;
    UART0_ENABLE = UART_ENABLE_ENABLE_Enabled;
    UART0_INTENSET = UART_INTENSET_RXDRDY_Msk;
    UART0_TASKS_STARTTX = 1u;
    UART0_TASKS_STARTRX = 1u;
    irq_enable(UART0_IRQn);

    TIMER0_BITMODE = TIMER_BITMODE_BITMODE_32Bit;
    TIMER0_PRESCALER = PRESCALER_1_MHZ;
    TIMER0_TASKS_START = 1u;

    TIMER1_PRESCALER = PRESCALER_31250_HZ;
    set_alarm(1000u);
    TIMER1_INTENSET = TIMER_INTENSET_COMPARE0_Msk;
    TIMER1_TASKS_START = 1u;
    irq_enable(TIMER1_IRQn);

    TIMER2_PRESCALER = PRESCALER_31250_HZ;
    TIMER2_INTENSET = TIMER_INTENSET_COMPARE0_Msk;
    irq_enable(TIMER2_IRQn);
}

void driver_sleep(void)
{
    wait_for_interrupt();
}

const char *board_name(void)
{
    return "microbit";
}

bool board_watchdog_fired(void)
{
    return watchdog_fired;
}

bool board_has_crystal(void)
{
    return true;
}

void board_feed_watchdog(void)
{
    WDT_RR0 = WDT_RR_RR_Reload;
}

void board_write(uint8_t byte)
{
    UART0_TXD = byte;
    while (UART0_EVENTS_TXDRDY == 0u) {
    }
    UART0_EVENTS_TXDRDY = 0u;
}

void driver_resume_receiving(void)
{
    irq_enable(UART0_IRQn);
}

uint32_t board_now_ms(void)
{
    interrupts_off();
    const uint32_t now_ms = driver_now_ms();
    interrupts_on();
    return now_ms;
}

void board_alarm(uint32_t in_ms)
{
    interrupts_off();
    set_alarm(in_ms);
    interrupts_on();
}

uint32_t board_cycles(void)
{
    return 0u;
}

void driver_start_sensing(void)
{
    const uint32_t config = GPIOTE_CONFIG_MODE_Event | (PIN_BEAT << GPIOTE_CONFIG_PSEL_Pos) |
                            (GPIOTE_CONFIG_POLARITY_LoToHi << GPIOTE_CONFIG_POLARITY_Pos);
    if (GPIOTE_CONFIG0 != config) {
        GPIOTE_CONFIG0 = config;
        GPIOTE_EVENTS_IN0 = 0u; /* configuring the channel can raise its event */
        GPIOTE_INTENSET = GPIOTE_INTENSET_IN0_Msk;
        irq_enable(GPIOTE_IRQn);
    }
}

static void drive(uint32_t pin, bool high)
{
    if (high) {
        GPIO_OUTSET = BIT(pin);
    } else {
        GPIO_OUTCLR = BIT(pin);
    }
}

void board_led(bool on)
{
    drive(PIN_LED_ROW, on);
}

void board_shock(bool on)
{
    drive(PIN_SHOCK, on);
}

void driver_pace_pin(bool high)
{
    drive(PIN_PACE, high);
}
