/* siu.h on the MPC505: sections 6.4 (interrupts) and 6.5 (port Q) of its technical summary. */
#include "siu.h"

#define IRQENABLE 0x8007EFA8u
#define PITQIL 0x8007EFACu
#define PITQIL_LEVEL(pin, level) ((level) << (26 - 5 * (pin)))
#define PQPAR 0x8007EFD4u
#define PQPAR_LEVELS_TO_CONTROLLER 0xCCCCCCC0u

#define MSR_EE BIT32(16)

#define LONGEST_DECREMENT 0x7FFFFFFFu

/* IRQ3 to IRQ6 ask at twice their number, and siu_init has the others do so too. So SIU_IRQ(pin) is a pin's level. */
#define PIN_CPM 0
#define PIN_DMA 6

static uint32_t levels_of(uint32_t sources)
{
    uint32_t levels = sources & ~(SIU_LEVEL(CPM_SIU_LEVEL) | SIU_IRQ(IRQ_DMA));
    if (sources & SIU_LEVEL(CPM_SIU_LEVEL))
        levels |= SIU_IRQ(PIN_CPM);
    if (sources & SIU_IRQ(IRQ_DMA))
        levels |= SIU_IRQ(PIN_DMA);
    return levels;
}

void siu_init(uint32_t sources)
{
    write32(PITQIL, PITQIL_LEVEL(0, 0) | PITQIL_LEVEL(1, 2) | PITQIL_LEVEL(2, 4));
    write32(PQPAR, PQPAR_LEVELS_TO_CONTROLLER);
    write32(IRQENABLE, levels_of(sources));
}

ticks siu_now(void) { return __builtin_ppc_get_timebase(); }

/* Only IRQ0 and IRQ1 could end a doze, so the core waits in a loop until a handler has turned interrupts off again. */
static void wait_for_interrupt(void)
{
    uint32_t msr;
    __asm__ volatile("mfmsr %0" : "=r"(msr));
    __asm__ volatile("mtmsr %0" : : "r"(msr | MSR_EE) : "memory");
    do
        __asm__ volatile("mfmsr %0" : "=r"(msr) : : "memory");
    while (msr & MSR_EE);
}

void siu_sleep_until(ticks deadline)
{
    ticks now = siu_now();
    if (deadline <= now)
        return;
    uint32_t delay = earlier(deadline - now, LONGEST_DECREMENT);
    __asm__ volatile("mtdec %0" : : "r"(delay));
    wait_for_interrupt();
}

void siu_wait_for(uint32_t source)
{
    uint32_t enabled = read32(IRQENABLE);
    write32(IRQENABLE, levels_of(source));
    wait_for_interrupt();
    write32(IRQENABLE, enabled);
}
