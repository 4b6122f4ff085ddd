#include "batch/columns.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Each reader takes the place of a cell's first character, and returns the place after its last, or
 * NULL if the cell is not of its kind. */

#define MOST_DIGITS 19 /* that fit into 64 bits */
#define MOST_POWER 22  /* of ten that a double holds exactly */

static const double powers_of_ten[MOST_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Appends digits to `whole`, which wraps if there are too many. */
static inline const char *read_digits(const char *at, uint64_t *whole)
{
    for (; is_digit(*at); at++) {
        *whole = 10U * *whole + (uint64_t)(*at - '0');
    }
    return at;
}

static inline const char *read_number(const char *at, char mark, double *value)
{
    const bool is_negative = *at == '-';
    const char *first = at + (is_negative || *at == '+');
    uint64_t whole = 0U;
    ptrdiff_t power = 0;

    at = read_digits(first, &whole);
    ptrdiff_t count = at - first;
    if (mark != '\0' && (*at == '.' || *at == mark)) {
        const char *fraction = at + 1;
        at = read_digits(fraction, &whole);
        power = fraction - at;
        count -= power;
    }
    /* Leading zeros add nothing to `whole`. */
    for (; count > MOST_DIGITS && (*first == '0' || *first == '.'); first++) {
        count -= *first == '0';
    }
    if (count == 0 || count > MOST_DIGITS) {
        return NULL;
    }
    if (*at == 'e' || *at == 'E') {
        const bool is_small = at[1] == '-';
        const char *digits = at + 1 + (is_small || at[1] == '+');
        uint64_t exponent = 0U;
        at = read_digits(digits, &exponent);
        if (at == digits || at > digits + 3) {
            return NULL;
        }
        power += is_small ? -(ptrdiff_t)exponent : (ptrdiff_t)exponent;
    }
    double size = (double)whole;
    for (; power < -MOST_POWER; power += MOST_POWER) {
        size /= powers_of_ten[MOST_POWER];
    }
    if (power > MOST_POWER) {
        return NULL;
    }
    size = power <= 0 ? size / powers_of_ten[-power] : size * powers_of_ten[power];
    *value = is_negative ? -size : size;
    return at;
}

/* Reads three numbers with `mark` between them: one of `width` digits, and two of two. */
static const char *read_triple(const char *at, ptrdiff_t width, char mark, int64_t parts[3])
{
    for (size_t k = 0U; k < 3U; k++) {
        uint64_t part = 0U;
        const char *end = read_digits(at, &part);
        if (end - at != (k == 0U ? width : 2) || (k < 2U && *end != mark)) {
            return NULL;
        }
        parts[k] = (int64_t)part;
        at = end + (k < 2U);
    }
    return at;
}

static const char *read_time(const char *at, double *time_ms)
{
    int64_t clock[3];
    double fraction = 0.0;

    at = read_triple(at, 2, ':', clock);
    if (at == NULL || clock[1] > 59 || clock[2] > 60) {
        return NULL;
    }
    if (*at == '.') {
        at = read_number(at, '.', &fraction);
    }
    *time_ms = 1000.0 * (double)((clock[0] * 60 + clock[1]) * 60 + clock[2]) + 1000.0 * fraction;
    return at;
}

static int64_t days_since_1970(int64_t year, int64_t month, int64_t day)
{
    /* A year that begins in March has its leap day last. */
    const int64_t years = year - (month < 3);
    const int64_t months = (month + 9) % 12;
    const int64_t leap_days = years / 4 - years / 100 + years / 400;

    return 365 * years + leap_days + (153 * months + 2) / 5 + day - 719469;
}

static const char *read_date_time(const char *at, double *time_ms)
{
    int64_t date[3];

    at = read_triple(at, 4, '-', date);
    if (at == NULL || (*at != 'T' && *at != ' ') || date[0] < 1900 || date[0] > 2999 ||
        date[1] < 1 || date[1] > 12 || date[2] < 1 || date[2] > 31) {
        return NULL;
    }
    at = read_time(at + 1, time_ms);
    if (at == NULL) {
        return NULL;
    }
    int64_t minutes = 1440 * days_since_1970(date[0], date[1], date[2]);
    if (*at == '+' || *at == '-') {
        uint64_t hours = 0U;
        uint64_t rest = 0U;
        if (read_digits(at + 1, &hours) != at + 3 || at[3] != ':' ||
            read_digits(at + 4, &rest) != at + 6) {
            return NULL;
        }
        minutes -= (*at == '-' ? -1 : 1) * (int64_t)(60U * hours + rest);
        at += 6;
    }
    *time_ms += 60000.0 * (double)minutes;
    return at + (*at == 'Z');
}

static inline const char *after_blanks(const char *at, char delimiter)
{
    while (*at == ' ' || (*at == '\t' && delimiter != '\t')) {
        at++;
    }
    return at;
}

static inline bool ends_cell(char c, char delimiter)
{
    return c == delimiter || c == '\n' || c == '\0' || (c == '\t' && delimiter == ' ');
}

static const char *skip_cell(const char *at, char delimiter)
{
    if (*at == '"') {
        at += 1 + strcspn(at + 1, "\"\n");
        return *at == '"' ? at + 1 : NULL;
    }
    while (!ends_cell(*at, delimiter)) {
        at++;
    }
    return at;
}

static inline const char *read_cell(const char *at, uint8_t kind, char delimiter, double *value)
{
    const bool is_quoted = *at == '"';

    at += is_quoted;
    *value = NAN;
    if (ends_cell(*at, delimiter) && !is_quoted) {
        return at;
    }
    if (kind == BATCH_CELL_TIME) {
        at = read_time(at, value);
    } else if (kind == BATCH_CELL_DATE_TIME) {
        at = read_date_time(at, value);
    } else if (*at == '!') {
        at++;
    } else if ((*at == 'n' || *at == 'N') && at[1] == 'a' && at[2] == at[0]) {
        at += 3;
    } else {
        const char mark = delimiter == ',' ? '.' : ',';
        at = read_number(at, kind == BATCH_CELL_WHOLE ? '\0' : mark, value);
    }
    return at == NULL || (is_quoted && *at != '"') ? NULL : at + is_quoted;
}

/* Reads the wanted cells of one row, and returns the place of its end. */
static const char *read_row(const char *at, char delimiter, const uint8_t *kinds, size_t width,
                            double *values, size_t room)
{
    bool has_content = false;

    for (size_t column = 0U; column < width; column++) {
        const char *first = after_blanks(at, delimiter);
        const char sign = first[*first == '"'];
        if (column == 0U && (sign == '#' || sign == '%' || sign == '/')) {
            return NULL; /* a comment */
        }
        if (kinds[column] == BATCH_CELL_SKIPPED) {
            at = skip_cell(first, delimiter);
        } else {
            at = read_cell(first, kinds[column], delimiter, values);
            values += room;
        }
        if (at == NULL) {
            return NULL;
        }
        has_content = has_content || at != first;
        at = delimiter == ' ' ? at : after_blanks(at, delimiter);
        const bool is_last = *at == '\n' || *at == '\0';
        if (!ends_cell(*at, delimiter) || (is_last && column + 1U < width)) {
            return NULL;
        }
        at += !is_last;
    }
    while (*at != '\n' && *at != '\0') {
        at++;
    }
    return has_content ? at : NULL;
}

int64_t batch_columns(const char *text, char delimiter, const uint8_t *kinds, size_t width,
                      double *values, size_t room)
{
    size_t rows = 0U;

    while (*text != '\0') {
        if (*text == '\n') {
            text++;
            continue;
        }
        text = rows < room ? read_row(text, delimiter, kinds, width, values + rows, room) : NULL;
        if (text == NULL) {
            return -1;
        }
        rows++;
    }
    return (int64_t)rows;
}
