/* Adds up instruction timings as an emulator enters each basic block. In Python this one callback
 * would take nearly all the time. */
#ifndef BATCH_METER_H
#define BATCH_METER_H

#include <stdint.h>

/* What is known of one halfword of code. */
typedef struct {
    uint32_t before[3]; /* instructions, least and most cycles of all the code at lower addresses */
    uint8_t taken[2];   /* least and most cycles more, if a block ends here and does not run on */
    uint8_t module;     /* who is charged; 0 for a helper, whose caller is */
    uint8_t marks;      /* 1 if a block that starts here ends the row */
} batch_site_t;

typedef struct {
    const batch_site_t *sites; /* by (address - origin) / 2 */
    uint32_t *rows;            /* [row_count][modules][3], zeroed */
    uint32_t origin;
    uint32_t site_count;
    uint32_t row_count;
    uint32_t modules;
    uint32_t row;
    uint32_t module; /* of the previous block */
    uint32_t end;    /* the site after the previous block */
} batch_meter_t;

/* A Unicorn block hook whose user data is a batch_meter_t. */
typedef void (*batch_hook_t)(void *engine, uint64_t address, uint32_t size, void *meter);
extern const batch_hook_t batch_meter_hook;

#endif
