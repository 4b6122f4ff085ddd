/* The sense amplifier's filters, which sense.h uses. This path is kept for programs that include
 * it. */
#ifndef COSEN_ENVELOPE_H
#define COSEN_ENVELOPE_H

#include "cosen/internal/envelope.h"

#endif
