/* Assertions that the compiler checks, for sizes that two files must agree on, hints to it, and the
 * loop bounds that the proof of cycles reads. */
#ifndef COSEN_COMPILE_TIME_H
#define COSEN_COMPILE_TIME_H

/* C99 has no _Static_assert, so a false `condition` declares an array of negative size. The error
 * shows `name`, which should say what has to hold. Use it outside functions. */
#define STATIC_ASSERT(name, condition) typedef char name[(condition) ? 1 : -1]

/* The length of an array that is a member of a struct. */
#define MEMBER_LENGTH(type, member) (sizeof(((type *)0)->member) / sizeof(((type *)0)->member[0]))

/* `cosen cycles` proves its bound from these. They make no code. Each is a statement on one line,
 * just above its loop or call, and `most` is made of whole numbers, macros and + - * / << >>. A
 * loop whose rounds follow from constants in its own condition needs none. A step is one interval,
 * or a block of samples of up to 32 ms. */
#define LOOP_BOUND(most) ((void)(most))       /* Rounds, each time that the loop is entered. */
#define LOOP_BOUND_TOTAL(most) ((void)(most)) /* Rounds in one step, over all its entries. */
#define CALL_BOUND_TOTAL(most) ((void)(most)) /* Times that the call is made in one step. */

/* For the few functions that run slower when inlined, for want of registers on a Cortex-M0. */
#ifdef __GNUC__
#define OUT_OF_LINE __attribute__((noinline))
#else
#define OUT_OF_LINE
#endif

/* Before a hot loop whose counting would cost a good part of its work: so many rounds at once. */
#if defined(__GNUC__) && (__GNUC__ >= 8)
#define PRAGMA(words) _Pragma(#words)
#define UNROLL(rounds) PRAGMA(GCC unroll rounds)
#else
#define UNROLL(rounds)
#endif

#endif
