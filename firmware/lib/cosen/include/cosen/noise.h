/* The signal quality flag, which sense.h uses. This path is kept for programs that include it. */
#ifndef COSEN_NOISE_H
#define COSEN_NOISE_H

#include "cosen/internal/noise.h"

#endif
