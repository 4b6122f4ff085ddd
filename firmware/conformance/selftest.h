/* The library's self-test. It needs a C99 compiler and a way to print, and no C library. */
#ifndef SELFTEST_H
#define SELFTEST_H

#ifdef __cplusplus
extern "C" {
#endif

/* Runs every vector, and returns how many failed. It prints a line for each, and for a mismatch the
 * vector, the field and both values. Lines end with '\n'. */
unsigned selftest_run(void (*print)(char letter));

#ifdef __cplusplus
}
#endif

#endif
