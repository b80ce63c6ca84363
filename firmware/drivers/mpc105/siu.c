/* siu.h on the mpc105 board, for whichever processor it has. */
#include "io.h"

#define HID0_DOZE BIT32(8)
#define HID0_NAP BIT32(9)

enum { VERSION_604E = 0x0009, VERSION_7450 = 0x8000 };

static uint32_t processor_version(void)
{
    uint32_t pvr;
    __asm__("mfpvr %0" : "=r"(pvr));
    return pvr >> 16;
}

/* A 603 snoops DMA in doze, but not in nap. A 604e needs only MSR[POW]. */
static uint32_t hid0_for_idling(void)
{
    uint32_t version = processor_version();
    return version == VERSION_7450 ? HID0_NAP : version == VERSION_604E ? 0 : HID0_DOZE;
}

/* At the same core clock, the MPC7450's bus and time base run at half the rate of the others'. */
static uint32_t ticks_per_count(void) { return processor_version() == VERSION_7450 ? 2 : 1; }

#include "chips/openpic.c"
