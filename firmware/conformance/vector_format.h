/* How vectors.c holds its vectors. vectors.json has the same ones in plain numbers.
 *
 * A number n is folded to 2n, or to -2n - 1 if it is negative, and stored in groups of 7 bits,
 * lowest first, with the top bit set in all but the last byte. A vector is, in order:
 *
 *   its name, and a 0
 *   its vector_kind_t, and a sampling rate or 0
 *   the number of settings that are not at their defaults, and each one's index and value
 *   the number of tables, and for each table
 *     its kind of row; the field and the value that select its rows, or -1 and 0 for all of them
 *     the number of its rows and of their bytes, and then the rows, field by field
 *
 * An input is a count, and then each value as its difference from the one before. Rows of a kind
 * that has no table are not compared. */
#ifndef VECTOR_FORMAT_H
#define VECTOR_FORMAT_H

#include <stdint.h>

/* On a part whose flash is not read as RAM is, define both of these. */
#if defined(VECTOR_STORAGE)
#elif defined(__AVR__)
#include <avr/pgmspace.h>
#define VECTOR_STORAGE PROGMEM
#define VECTOR_BYTE(place) pgm_read_byte(place)
#else
#define VECTOR_STORAGE
#define VECTOR_BYTE(place) (*(place))
#endif

#define VECTOR_MOST_TABLES 48U

typedef enum {
    VECTOR_INTERVALS = 0, /* ms, through the pipeline; a negative one was sensed in noise */
    VECTOR_SAMPLES = 1,   /* uV, through the pipeline */
    VECTOR_SCORES = 2     /* ms, through the AF monitor alone, which gives each one's score */
} vector_kind_t;

typedef struct {
    const uint8_t *expected;
    const uint8_t *input;
} vector_t;

extern const vector_t vectors[];

#endif
