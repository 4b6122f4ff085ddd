/* What the drivers of every board share. Not for the application. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define BIT(n) (1u << (n))

#define NVIC_ISER(irq) REGISTER(0xE000E100u + 4u * ((irq) / 32u))
#define NVIC_ICER(irq) REGISTER(0xE000E180u + 4u * ((irq) / 32u))
#define SCB_AIRCR REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_RESET (0x05FA0000u | BIT(2))

/* Vector table positions. */
#define VECTOR_STACK 0
#define VECTOR_RESET 1
#define VECTOR_NMI 2
#define VECTOR_HARD_FAULT 3
#define VECTOR_SYSTICK 15
#define VECTOR_IRQ(irq) (16u + (irq))

/* Code that must run during a flash erase. A board that can do so links it into RAM. It may call
 * only other such code and may read no constant table. */
#define HANDLER __attribute__((section(".handlers"), noinline))
#define INLINE static inline __attribute__((always_inline))

typedef union {
    void (*handler)(void);
    const void *stack;
} vector_t;

typedef union {
    uint16_t codes[BOARD_SAMPLE_BLOCK];
    uint32_t pairs[BOARD_SAMPLE_BLOCK / 2u];
} sample_block_t;

extern const uint32_t stack_top[];

void on_reset(void);
void on_fault(void);

/* Each board's handlers report here. All have one priority, so none interrupts another. */
void queue_beat(uint32_t time_ms);
void queue_alarm(void);
void queue_byte(uint8_t byte);
bool queue_has_room(void); /* for two bytes: a received one and BOARD_BYTE_LOST */
void queue_samples(const volatile sample_block_t *block, uint8_t missing); /* a bit for each */
void queue_lost_samples(void);                                             /* a block of them */
void pace_on_timer(void);

/* Each board provides these. */
void driver_start_sensing(void);
void driver_resume_receiving(void);
uint32_t driver_now_ms(void); /* board_now_ms, for a handler or while interrupts are off */
void driver_pace_pin(bool high);
void driver_sleep(void); /* until an interrupt is pending; interrupts are off */

#define PACE_TIMER_MAX_MS 1000

/* Has pace_on_timer called as the clock reaches `in_ms` more than driver_now_ms has just given, or
 * somewhat sooner; or, with 0, not at all. */
void driver_pace_timer(uint32_t in_ms);

/* And these, if it has an ECG input. */
uint32_t driver_start_sampling(void); /* returns the time of the first sample */
void driver_stop_sampling(void);

INLINE void irq_enable(uint32_t irq)
{
    NVIC_ISER(irq) = BIT(irq % 32u);
}

INLINE void irq_disable(uint32_t irq)
{
    NVIC_ICER(irq) = BIT(irq % 32u);
}

INLINE void interrupts_off(void)
{
    __asm__ volatile("cpsid i" ::: "memory");
}

INLINE void interrupts_on(void)
{
    __asm__ volatile("cpsie i" ::: "memory");
}

INLINE void wait_for_interrupt(void)
{
    __asm__ volatile("dsb\n\twfi" ::: "memory");
}

INLINE void finish_writes(void)
{
    __asm__ volatile("dsb\n\tisb" ::: "memory");
}

#endif
