/* Time and sleep, from the MPC850's system interface unit or what another board has in its place. */
#ifndef SIU_H
#define SIU_H

#include "board.h"
#include "io.h"

/* A reading of the time base, or the difference of two. */
typedef uint64_t ticks;

#define NEVER UINT64_MAX
#define MILLISECONDS(n) ((ticks)(n) * (TIME_BASE_HZ / 1000))

/* Interrupt sources, as bits of SIMASK. */
#define SIU_IRQ(pin) BIT32(2 * (pin))
#define SIU_LEVEL(level) BIT32(2 * (level) + 1)

/* Starts the time base, and lets `sources` end a sleep. */
void siu_init(uint32_t sources);

ticks siu_now(void);

static inline ticks earlier(ticks a, ticks b) { return a < b ? a : b; }

/*
 * Dozes until `deadline` or an interrupt, and may return sooner. Interrupts are off at all other times, so none is
 * lost between a last look at the devices and this call.
 */
void siu_sleep_until(ticks deadline);

/* Dozes until one source interrupts, and may return sooner. The other sources stay pending. Call siu_init first. */
void siu_wait_for(uint32_t source);

#endif
