/* The self-test on any Cortex-M, linked with cortex_m.ld. It prints and exits by semihosting, which
 * QEMU and debuggers serve. */
#include <stdint.h>

#include "../selftest.h"

#define SYS_WRITEC 0x03U
#define SYS_EXIT 0x18U
#define APPLICATION_EXIT 0x20026U
#define RUN_TIME_ERROR 0x20023U

extern uint32_t data_source[], data_start[], data_end[], bss_end[], stack_top[];

static void semihost(uint32_t operation, uint32_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uint32_t r1 __asm__("r1") = argument;

    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(char letter)
{
    semihost(SYS_WRITEC, (uint32_t)&letter);
}

static void on_fault(void)
{
    for (const char *letter = "FAILED: the core faulted\n"; *letter != '\0'; letter++) {
        print(*letter);
    }
    semihost(SYS_EXIT, RUN_TIME_ERROR);
}

void on_reset(void)
{
    const uint32_t *from = data_source;

    for (uint32_t *word = data_start; word < bss_end; word++) {
        *word = (word < data_end) ? *from++ : 0U;
    }
#ifdef __ARM_FP /* the compiler may move integers through the FPU, so CPACR must allow it */
    *(volatile uint32_t *)0xE000ED88U |= 0xFU << 20U;
    __asm__ volatile("dsb\nisb");
#endif
    semihost(SYS_EXIT, (selftest_run(print) == 0U) ? APPLICATION_EXIT : RUN_TIME_ERROR);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} exceptions = {stack_top, {on_reset, on_fault, on_fault}};
