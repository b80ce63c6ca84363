/* MPC850 manual: 10.5 (interrupts), 10.8 and 10.9 (decrementer and time base), 14.5.3 (doze). */
#include "siu.h"

#define SIMASK (IMMR_BASE + 0x014)
#define TBSCR (IMMR_BASE + 0x200)
#define TBSCR_TBE BIT16(15)
#define SCCR (IMMR_BASE + 0x280)
#define SCCR_PRQEN BIT32(10)
#define PLPRCR (IMMR_BASE + 0x284)
#define PLPRCR_TMIST BIT32(19)
#define PLPRCR_LPM_DOZE BIT32(23)

#define MSR_POW BIT32(13)
#define MSR_EE BIT32(16)

#define LONGEST_DECREMENT 0x7FFFFFFFu

void siu_init(uint32_t sources)
{
    set16(TBSCR, TBSCR_TBE);
    set32(SCCR, SCCR_PRQEN); /* or no interrupt ends a doze */
    write32(SIMASK, sources);
}

ticks siu_now(void)
{
    uint32_t upper, lower, upper_again;
    do
        __asm__ volatile("mftbu %0; mftb %1; mftbu %2" : "=r"(upper), "=r"(lower), "=r"(upper_again));
    while (upper != upper_again);
    return (ticks)upper << 32 | lower;
}

void siu_sleep_until(ticks deadline)
{
    ticks now = siu_now();
    if (deadline <= now)
        return;
    uint32_t delay = deadline - now < LONGEST_DECREMENT ? deadline - now : LONGEST_DECREMENT;
    uint32_t msr;
    set32(PLPRCR, PLPRCR_TMIST | PLPRCR_LPM_DOZE); /* writing 1 clears TMIST, which would forbid the doze */
    __asm__ volatile("mtdec %0" : : "r"(delay));
    __asm__ volatile("mfmsr %0" : "=r"(msr));
    __asm__ volatile("sync; mtmsr %0; isync; mtmsr %1" : : "r"(msr | MSR_POW | MSR_EE), "r"(msr) : "memory");
}

void siu_wait_for(uint32_t source)
{
    uint32_t enabled = read32(SIMASK);
    write32(SIMASK, source);
    siu_sleep_until(NEVER);
    write32(SIMASK, enabled);
}
