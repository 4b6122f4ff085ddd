/* Nucleo-F401RE at 16 MHz, which needs no flash wait states. ../stm32 has the other drivers. */
#include "registers.h"

#define VECTORS (VECTOR_IRQ(DMA2_Stream0_IRQn) + 1u)
#define OSCILLATOR_START_MS 100u

static bool watchdog_fired;

/* VTOR wants the chip's full table size, 101 words, rounded up to a power of two. */
static vector_t ram_vectors[VECTORS] __attribute__((aligned(512)));

HANDLER static void on_edge(void)
{
    if ((EXTI_PR & BIT(PIN_BEAT)) != 0u) {
        EXTI_PR = BIT(PIN_BEAT);
        queue_beat(driver_now_ms());
    }
}

HANDLER static void on_serial(void)
{
    if (!queue_has_room()) {
        irq_disable(USART2_IRQn);
        return;
    }
    /* Reading the status and then the data clears the error flags. */
    const uint32_t status = USART2_SR;
    if ((status & (USART_SR_RXNE | USART_SR_ORE)) != 0u) {
        const uint8_t byte = (uint8_t)USART2_DR;
        queue_byte((status & (USART_SR_FE | USART_SR_NE)) != 0u ? BOARD_BYTE_LOST : byte);
        if ((status & USART_SR_ORE) != 0u) {
            queue_byte(BOARD_BYTE_LOST);
        }
    }
}

__attribute__((section(".vectors"), used)) static const vector_t vectors[VECTORS] = {
    [VECTOR_STACK] = {.stack = stack_top},
    [VECTOR_RESET] = {on_reset},
    [VECTOR_NMI] = {on_fault}, /* the ST-LINK's clock has stopped: start again without it */
    [VECTOR_HARD_FAULT] = {on_fault},
    [VECTOR_SYSTICK] = {on_alarm},
    [VECTOR_IRQ(EXTI0_IRQn)] = {on_edge},
    [VECTOR_IRQ(EXTI9_5_IRQn)] = {on_lead_off},
    [VECTOR_IRQ(TIM2_IRQn)] = {on_timer},
    [VECTOR_IRQ(USART2_IRQn)] = {on_serial},
    [VECTOR_IRQ(DMA2_Stream0_IRQn)] = {on_samples},
};

/* The ST-LINK passes on its 8 MHz crystal, which the PLL makes 8 / 8 * 256 / 8 = 32 MHz, and the
 * bus halves. Without it the chip stays on its own RC oscillator, at the same 16 MHz within 1%. */
static void start_clock(void)
{
    RCC_CR |= RCC_CR_HSEBYP;
    RCC_CR |= RCC_CR_HSEON;
    if (await_bits(&RCC_CR, RCC_CR_HSERDY, RCC_CR_HSERDY, OSCILLATOR_START_MS)) {
        RCC_PLLCFGR = (RCC_PLLCFGR & ~(RCC_PLLCFGR_PLLM | RCC_PLLCFGR_PLLN | RCC_PLLCFGR_PLLQ)) |
                      RCC_PLLCFGR_PLLSRC_HSE | 8u | (256u << RCC_PLLCFGR_PLLN_Pos) |
                      RCC_PLLCFGR_PLLP /* all ones divide by 8 */ | (8u << RCC_PLLCFGR_PLLQ_Pos);
        RCC_CR |= RCC_CR_PLLON | RCC_CR_CSSON;
        if (await_bits(&RCC_CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY, OSCILLATOR_START_MS)) {
            RCC_CFGR = RCC_CFGR_HPRE_DIV2;
            pause_us(1u); /* the divider takes up to 16 cycles to change */
            RCC_CFGR = RCC_CFGR_HPRE_DIV2 | RCC_CFGR_SW_PLL;
            if (await_bits(&RCC_CFGR, RCC_CFGR_SWS, RCC_CFGR_SWS_PLL, OSCILLATOR_START_MS)) {
                return;
            }
        }
    }
    RCC_CFGR = 0u;
    RCC_CR &= ~(RCC_CR_PLLON | RCC_CR_CSSON | RCC_CR_HSEON);
}

void board_init(void)
{
    watchdog_fired = (RCC_CSR & RCC_CSR_IWDGRSTF) != 0u;
    RCC_CSR |= RCC_CSR_RMVF;
    start_watchdog();
    move_vectors(ram_vectors, vectors, VECTORS);

    RCC_AHB1ENR |= RCC_AHB1ENR_GPIOAEN;
    RCC_APB2ENR |= RCC_APB2ENR_SYSCFGEN; /* it routes the pins to EXTI */
    RCC_APB1ENR |= RCC_APB1ENR_TIM2EN | RCC_APB1ENR_USART2EN;
    (void)RCC_APB1ENR; /* a peripheral needs two bus cycles after its clock starts */
    finish_writes();
    start_pins(GPIO_AF7_USART2);
    start_clock();

    USART2_BRR = (CLOCK_HZ + BAUD / 2u) / BAUD;
    USART2_CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_RXNEIE;
    irq_enable(USART2_IRQn);

    start_timer();
    RCC_AHB1LPENR &= ~RCC_AHB1LPENR_FLITFLPEN; /* during sleep nothing reads the flash */

    DEMCR |= DEMCR_TRCENA;
    DWT_CTRL |= DWT_CTRL_CYCCNTENA;
}

/* TIM2 always counts the core's clock. */
bool driver_crystal_is_ready(void)
{
    return false;
}

/* The next deeper mode, Stop, would halt TIM2, the ADC and the DMA. */
void driver_sleep(void)
{
    wait_for_interrupt();
}

const char *board_name(void)
{
    return "nucleo_f401re";
}

bool board_watchdog_fired(void)
{
    return watchdog_fired;
}

bool board_has_crystal(void)
{
    return (RCC_CFGR & RCC_CFGR_SWS) == RCC_CFGR_SWS_PLL;
}

void board_write(uint8_t byte)
{
    while ((USART2_SR & USART_SR_TXE) == 0u) {
    }
    USART2_DR = byte;
}

void driver_resume_receiving(void)
{
    irq_enable(USART2_IRQn);
}

uint32_t board_cycles(void)
{
    return DWT_CYCCNT;
}

void driver_start_sensing(void)
{
    EXTI_RTSR |= BIT(PIN_BEAT);
    EXTI_IMR |= BIT(PIN_BEAT);
    irq_enable(EXTI0_IRQn);
}
