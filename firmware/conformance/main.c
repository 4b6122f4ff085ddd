/* The self-test on a computer. On a target, put one of ports/ in its place, or your own. */
#include <stdio.h>

#include "selftest.h"

static void print(char letter)
{
    (void)putchar(letter);
}

int main(void)
{
    return (selftest_run(print) == 0U) ? 0 : 1;
}
