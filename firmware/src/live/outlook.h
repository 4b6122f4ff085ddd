/* How near the live device's next shock or pulse may be, and what follows from that. */
#ifndef OUTLOOK_H
#define OUTLOOK_H

#include <stdbool.h>

/* Whether the flash can be erased now without costing a beat or delaying a shock or a pulse. */
bool outlook_allows_erase(void);

/* Whether the ECG's next two blocks could bring a shock or a pulse, so that each is needed as soon
 * as it is whole. */
bool outlook_is_urgent(void);

#endif
