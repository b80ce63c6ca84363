/* siu.h on the MPC8641: the MPIC gathers the interrupts, and the e600 naps. */
#include "io.h"

#define HID0_NAP BIT32(9)

static uint32_t hid0_for_idling(void) { return HID0_NAP; }

static uint32_t ticks_per_count(void) { return 1; }

#include "chips/openpic.c"
