/*
 * siu.h with an OpenPIC and a core that naps. A board's siu.c includes this, after it has defined hid0_for_idling and
 * ticks_per_count.
 */
#include "siu.h"

#include "uart16550.h"

#define MPIC_BASE 0xF8040000u
#define GCR (MPIC_BASE + 0x1020)
#define GCR_MIXED_MODE BIT32(2)
#define VPR(source) (MPIC_BASE + 0x10000 + 0x20 * (source))
#define VPR_MSK BIT32(0)
#define VPR_LEVEL_HIGH (BIT32(8) | BIT32(9))
#define VPR_PRIORITY(priority) ((priority) << 16)
#define CTPR (MPIC_BASE + 0x20080)

#define HID0 "1008"
#define MSR_POW BIT32(13)
#define MSR_EE BIT32(16)

#define LONGEST_DECREMENT 0x7FFFFFFFu

static const struct {
    uint32_t wanted_by;
    unsigned source;
} wiring[] = {
    {SIU_IRQ(IRQ_MPC180), 1},
    {SIU_LEVEL(CPM_SIU_LEVEL), 2},
    {SIU_LEVEL(CPM_SIU_LEVEL), 42}, /* the console, which on an MPC850 is part of the CPM */
    {SIU_IRQ(IRQ_DMA), 20},
    {SIU_IRQ(IRQ_DMA), 21},
    {SIU_IRQ(IRQ_DMA), 22},
    {SIU_IRQ(IRQ_DMA), 23},
    {SIU_IRQ(IRQ_SRIO_ERROR), 48},
    {SIU_IRQ(IRQ_SRIO_DOORBELL_OUT), 49},
    {SIU_IRQ(IRQ_SRIO_DOORBELL_IN), 50},
    {SIU_IRQ(IRQ_SRIO_MESSAGE_OUT), 53},
    {SIU_IRQ(IRQ_SRIO_MESSAGE_IN), 54},
};

/* No interrupt is ever acknowledged at the MPIC: each is a level, which falls when its device is served. */
void siu_init(uint32_t sources)
{
    for (size_t i = 0; i < sizeof wiring / sizeof wiring[0]; i++) {
        uint32_t mask = sources & wiring[i].wanted_by ? 0 : VPR_MSK;
        write32(VPR(wiring[i].source), mask | VPR_LEVEL_HIGH | VPR_PRIORITY(1) | wiring[i].source);
    }
    write32(CTPR, 0);
    write32(GCR, GCR_MIXED_MODE);

    uint32_t hid0;
    __asm__ volatile("mfspr %0, " HID0 : "=r"(hid0));
    __asm__ volatile("sync; mtspr " HID0 ", %0; isync" : : "r"(hid0 | hid0_for_idling()));
}

ticks siu_now(void) { return __builtin_ppc_get_timebase() * ticks_per_count(); }

static inline void nap(void)
{
    uint32_t msr;
    __asm__ volatile("mfmsr %0" : "=r"(msr));
    __asm__ volatile("sync; mtmsr %0; isync; mtmsr %1" : : "r"(msr | MSR_POW | MSR_EE), "r"(msr) : "memory");
}

void siu_sleep_until(ticks deadline)
{
    ticks now = siu_now();
    if (deadline <= now)
        return;
    uint32_t delay = (uint32_t)earlier(deadline - now, LONGEST_DECREMENT) / ticks_per_count();
    __asm__ volatile("mtdec %0" : : "r"(delay));
    nap();
    uart_acknowledge_interrupt();
}

/* The first of the source's inputs is lifted above the others, and the task priority shuts those out. */
void siu_wait_for(uint32_t source)
{
    size_t i = 0;
    while (!(wiring[i].wanted_by & source))
        i++;
    uintptr_t vpr = VPR(wiring[i].source);
    uint32_t usual = read32(vpr);
    write32(vpr, VPR_LEVEL_HIGH | VPR_PRIORITY(2) | wiring[i].source);
    write32(CTPR, 1);
    nap();
    write32(CTPR, 0);
    write32(vpr, usual);
}
