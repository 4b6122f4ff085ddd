/* Nucleo-G071RB. The core runs on its 16 MHz RC oscillator, as it comes out of reset, and time is
 * kept by the board's 32,768 Hz crystal. ../stm32 has the other drivers. */
#include "registers.h"

#define VECTORS (VECTOR_IRQ(USART2_IRQn) + 1u)

static bool watchdog_fired;

/* VTOR wants the table's 48 words rounded up to a power of two. */
static vector_t ram_vectors[VECTORS] __attribute__((aligned(256)));

HANDLER static void on_edge(void)
{
    if ((EXTI_RPR1 & BIT(PIN_BEAT)) != 0u) {
        EXTI_RPR1 = BIT(PIN_BEAT);
        queue_beat(driver_now_ms());
    }
}

HANDLER static void on_serial(void)
{
    timer_keep_fast_clock(); /* more bytes are likely to follow */
    if (!queue_has_room()) {
        irq_disable(USART2_IRQn);
        return;
    }
    const uint32_t status = USART2_ISR;
    /* Each flag is cleared by the bit in the same place. */
    const uint32_t errors = status & (USART_ICR_FECF | USART_ICR_NECF | USART_ICR_ORECF);

    if ((status & USART_ISR_RXNE_RXFNE) != 0u) {
        const uint8_t byte = (uint8_t)USART2_RDR;
        queue_byte((status & (USART_ISR_FE | USART_ISR_NE)) != 0u ? BOARD_BYTE_LOST : byte);
    }
    if ((status & USART_ISR_ORE) != 0u) {
        queue_byte(BOARD_BYTE_LOST);
    }
    if (errors != 0u) {
        USART2_ICR = errors;
    }
}

__attribute__((section(".vectors"), used)) static const vector_t vectors[VECTORS] = {
    [VECTOR_STACK] = {.stack = stack_top},
    [VECTOR_RESET] = {on_reset},
    [VECTOR_NMI] = {on_flash_fault},
    [VECTOR_HARD_FAULT] = {on_fault},
    [VECTOR_SYSTICK] = {on_alarm},
    [VECTOR_IRQ(EXTI0_1_IRQn)] = {on_edge},
    [VECTOR_IRQ(EXTI4_15_IRQn)] = {on_lead_off},
    [VECTOR_IRQ(DMA1_Channel1_IRQn)] = {on_samples},
    [VECTOR_IRQ(TIM2_IRQn)] = {on_timer},
    [VECTOR_IRQ(USART2_IRQn)] = {on_serial},
};

/* After a power-up it is ready in about 2 s. It runs on through a reset. */
static void start_crystal(void)
{
    PWR_CR1 |= PWR_CR1_DBP;
    (void)await_bits(&PWR_CR1, PWR_CR1_DBP, PWR_CR1_DBP, 2u);
    RCC_BDCR |= RCC_BDCR_LSEON;
    PWR_CR1 &= ~PWR_CR1_DBP;
    TIM2_AF1 = TIM_TIM2_ETR_LSE;
}

bool driver_crystal_is_ready(void)
{
    return (RCC_BDCR & RCC_BDCR_LSERDY) != 0u;
}

void board_init(void)
{
    watchdog_fired = (RCC_CSR & RCC_CSR_IWDGRSTF) != 0u;
    RCC_CSR |= RCC_CSR_RMVF;
    start_watchdog();
    move_vectors(ram_vectors, vectors, VECTORS);

    RCC_IOPENR |= RCC_IOPENR_GPIOAEN;
    RCC_APBENR1 |= RCC_APBENR1_TIM2EN | RCC_APBENR1_USART2EN | RCC_APBENR1_PWREN;
    (void)RCC_APBENR1; /* a peripheral needs two bus cycles after its clock starts */
    finish_writes();
    start_pins(GPIO_AF1_USART2);

    RCC_CCIPR = RCC_CCIPR_USART2SEL_1; /* so that the port keeps its rate during sleep */
    USART2_BRR = (CLOCK_HZ + BAUD / 2u) / BAUD;
    USART2_CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_RXNEIE_RXFNEIE;
    irq_enable(USART2_IRQn);

    start_crystal();
    start_timer();
    PWR_CR1 |= PWR_CR1_FPD_LPSLP;
}

/* Stop mode would halt TIM2, the ADC and the DMA. The deepest mode in which they run is low-power
 * sleep: the clock at 2 MHz, the main regulator off, and the flash powered down. */
void driver_sleep(void)
{
    if (!timer_allows_slow_clock()) {
        wait_for_interrupt();
        return;
    }

    const uint32_t clocks = RCC_CR;
    const uint32_t power = PWR_CR1;

    RCC_CR = clocks | RCC_CR_HSIDIV_8;
    PWR_CR1 = power | PWR_CR1_LPR;
    wait_for_interrupt();
    PWR_CR1 = power;
    while ((PWR_SR2 & PWR_SR2_REGLPF) != 0u) {
    }
    RCC_CR = clocks;
}

const char *board_name(void)
{
    return "nucleo_g071rb";
}

bool board_watchdog_fired(void)
{
    return watchdog_fired;
}

bool board_has_crystal(void)
{
    return timer_is_external();
}

void board_write(uint8_t byte)
{
    while ((USART2_ISR & USART_ISR_TXE_TXFNF) == 0u) {
    }
    USART2_TDR = byte;
}

void driver_resume_receiving(void)
{
    irq_enable(USART2_IRQn);
}

uint32_t board_cycles(void)
{
    return 0u;
}

void driver_start_sensing(void)
{
    EXTI_RTSR1 |= BIT(PIN_BEAT);
    EXTI_IMR1 |= BIT(PIN_BEAT);
    irq_enable(EXTI0_1_IRQn);
}
