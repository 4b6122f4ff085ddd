/* What the STM32 boards share: the registers that are alike, under the names of ST's headers, and
 * the drivers in this folder. Include it from a registers.h that has defined GPIOA_BASE, and
 * that goes on to define TICK_Q12, SLEEP_CLOCK_HZ and SAMPLES_TO_GO. */
#ifndef STM32_H
#define STM32_H

#include "common/cortex_m.h"

#define CLOCK_HZ 16000000u
#define CYCLES_PER_MS (CLOCK_HZ / 1000u)
#define BAUD 115200u

/* Port A, with the Nucleo-64's Arduino names. Every EXTI line follows port A from reset. */
#define PIN_BEAT 0u  /* A0 */
#define PIN_SHOCK 1u /* A1 */
#define PIN_TX 2u    /* to the ST-LINK */
#define PIN_RX 3u
#define PIN_ECG 4u /* A2, which is the ADC's channel 4 */
#define PIN_LED 5u
#define PIN_PACE 6u           /* D12 */
#define PIN_LEAD_OFF_PLUS 7u  /* D11 */
#define PIN_LEAD_OFF_MINUS 8u /* D7 */
#define LEAD_OFF_PINS (BIT(PIN_LEAD_OFF_PLUS) | BIT(PIN_LEAD_OFF_MINUS))
#define ECG_CHANNEL 4u

#define GPIOA_MODER REGISTER(GPIOA_BASE + 0x00u)
#define GPIOA_PUPDR REGISTER(GPIOA_BASE + 0x0Cu)
#define GPIOA_IDR REGISTER(GPIOA_BASE + 0x10u)
#define GPIOA_BSRR REGISTER(GPIOA_BASE + 0x18u)
#define GPIOA_AFRL REGISTER(GPIOA_BASE + 0x20u)
#define MODE_OUTPUT 1u
#define MODE_AF 2u
#define MODE_ANALOG 3u
#define GPIO_PULLUP 1u
#define GPIO_PULLDOWN 2u

#define TIM2_CR1 REGISTER(0x40000000u)
#define TIM_CR1_CEN BIT(0)
#define TIM2_CR2 REGISTER(0x40000004u)
#define TIM_TRGO_OC1 (3u << 4) /* a pulse at each match of channel 1 */
#define TIM2_SMCR REGISTER(0x40000008u)
#define TIM_SMCR_ECE BIT(14)
#define TIM2_DIER REGISTER(0x4000000Cu)
#define TIM_DIER_CC2IE BIT(2)
#define TIM_DIER_CC4IE BIT(4)
#define TIM_DIER_CC1DE BIT(9)
#define TIM2_SR REGISTER(0x40000010u)
#define TIM_SR_CC2IF BIT(2) /* a 0 clears a flag, and a 1 leaves it */
#define TIM_SR_CC4IF BIT(4)
#define TIM2_EGR REGISTER(0x40000014u)
#define TIM_EGR_UG BIT(0)
#define TIM2_CNT REGISTER(0x40000024u)
#define TIM2_PSC REGISTER(0x40000028u)
#define TIM2_ARR REGISTER(0x4000002Cu)
#define TIM2_CCR1 REGISTER(0x40000034u)
#define TIM2_CCR2 REGISTER(0x40000038u)
#define TIM2_CCR4 REGISTER(0x40000040u)

#define IWDG_KR REGISTER(0x40003000u)
#define IWDG_KEY_WRITE_ACCESS_ENABLE 0x5555u
#define IWDG_KEY_RELOAD 0xAAAAu
#define IWDG_KEY_ENABLE 0xCCCCu
#define IWDG_PR REGISTER(0x40003004u)
#define IWDG_PRESCALER_32 3u
#define IWDG_RLR REGISTER(0x40003008u)
#define IWDG_SR REGISTER(0x4000300Cu)

#define FLASH_KEY1 0x45670123u
#define FLASH_KEY2 0xCDEF89ABu

/* The core's own, from the ARMv6-M and ARMv7-M architectures. */
#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_CSR_ENABLE BIT(0)
#define SYST_CSR_TICKINT BIT(1)
#define SYST_CSR_CLKSOURCE BIT(2)
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)
#define SCB_VTOR REGISTER(0xE000ED08u)

/* core.c */

void start_watchdog(void);

/* Serves interrupts from a copy in RAM, since fetching a vector from flash would wait for an erase.
 */
void move_vectors(vector_t *to, const vector_t *from, uint32_t count);

void start_pins(uint32_t serial_function);

/* Waits until the bits of `mask` read as `wanted`, for at least so long. False if they do not. */
bool await_bits(const volatile uint32_t *place, uint32_t mask, uint32_t wanted, uint32_t limit_ms);

/* Waits at least so long. */
void pause_us(uint32_t us);

/* timer.c */

/* TIM2 counts the crystal at its external trigger once that is ready, and else the core's clock
 * divided to the same rate. */
void start_timer(void);
bool timer_is_external(void);

/* Whether no time would be lost if the core's clock ran at SLEEP_CLOCK_HZ until the next interrupt.
 */
bool timer_allows_slow_clock(void);

/* Makes that false until the next alarm. */
void timer_keep_fast_clock(void);

void on_alarm(void);
void on_timer(void);

/* sampler.c */

#define SAMPLER_SAMPLES (4u * BOARD_SAMPLE_BLOCK) /* in both halves of the double buffer */

/* For handlers. It queues the blocks that are whole, and returns how many samples the next has. */
uint32_t collect_samples(void);

/* For the handler of either edge on either pin. */
void read_lead_off_pins(void);

/* If sampling has come to a stop, counts what was lost and goes on at the proper times. */
void restart_stalled_sampler(void);

/* Each board provides these. */

bool driver_crystal_is_ready(void);

/* Makes the ADC convert ECG_CHANNEL at each pulse of TIM2's trigger output, and enables the
 * interrupts of the DMA and the lead-off pins. It is called once. */
void driver_start_adc(void);

/* Starts two circles of SAMPLER_SAMPLES transfers afresh: 16 bits from the ADC to `codes` after
 * each conversion, and 32 bits from `triggers` to TIM2_CCR1 at each of its matches. The first
 * interrupts at its middle and its end, and SAMPLES_TO_GO counts it down. */
void driver_start_dma(volatile void *codes, const volatile void *triggers);

#endif
