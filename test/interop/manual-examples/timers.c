/* Sections 17.2.5, 18.5.4.1 and 18.7.6 of the MPC850 manual, chosen by EXAMPLE. The numbers are their steps. */
#include "example.h"

#define SIMASK REG32(0x014)
#define SCCR REG32(0x280)
#define PLPRCR REG32(0x284)
#define CISR REG32(0x94C)
#define TGCR REG16(0x980)
#define TMR1 REG16(0x990)
#define TMR2 REG16(0x992)
#define TRR1_AND_2 REG32(0x994)
#define TRR2 REG16(0x996)
#define TCN1_AND_2 REG32(0x99C)
#define TCN2 REG16(0x99E)
#define TER2 REG16(0x9B2)
#define RCCR REG16(0x9C4)
#define RTER REG16(0x9D6)
#define RTMR REG16(0x9DA)
#define TM_BASE REG16(0x3DB0)
#define TM_CMD REG32(0x3DB8)
#define TM_CNT REG32(0x3DBC)

static void show(uint32_t word) { system_call(4, 1, &word, sizeof word); }

#if EXAMPLE != 3
/* Takes `count` interrupts out of doze mode, each handled as in 35.7, and shows the last one's vector and events. */
static void take_interrupts(int count, volatile uint16_t *event_register)
{
    /* mfsrr1 r0; rlwinm r0,r0,0,17,12; mtsrr1 r0; rfi: it returns with POW and EE clear. */
    static const uint32_t handler[] = {0x7C1B02A6, 0x54000458, 0x7C1B03A6, 0x4C000064};
    for (int i = 0; i < 4; i++)
        ((volatile uint32_t *)0x500)[i] = handler[i];
    SIMASK = 0x00400000, SCCR |= PIN32(10);

    uint32_t msr, vector = 0, events = 0;
    __asm__ volatile("mfmsr %0" : "=r"(msr));
    while (count--) {
        PLPRCR |= PIN32(19) | PIN32(23);
        __asm__ volatile("sync; mtmsr %0; isync" : : "b"(msr | PIN32(13) | PIN32(16)) : "r0", "memory");
        CIVR = 1;
        vector = CIVR >> 11;
        *event_register = events = *event_register;
        CISR = 1u << vector;
    }
    show(vector), show(events);
}
#endif

void _start(void)
{
#if EXAMPLE == 1
    /* 1 */ TGCR = 0x0000;
    /* 2 */ TMR2 = 0x001A;
    /* 3 */ TCN2 = 0x0000;
    /* 4 */ TRR2 = 0x00FA;
    /* 5 */ TER2 = 0xFFFF;
    /* 6 */ CIMR = 0x00040000, CICR = CICR_LEVEL_4;
    /* 7 */ TGCR = 0x0010;
    take_interrupts(1000, &TER2);
#elif EXAMPLE == 2
    /* 1 */ TGCR = 0x0080;
    /* 2 */ TMR2 = 0x001A;
    /* 3 */ TMR1 = 0x0000;
    /* 4 */ TCN1_AND_2 = 0x00000000;
    /* 5 */ TRR1_AND_2 = 0x000000FA;
    /* 6 */ TER2 = 0xFFFF;
    /* 7 */ CIMR = 0x00040000, CICR = CICR_LEVEL_4;
    /* 8 */ TGCR = 0x0091;
    take_interrupts(1000, &TER2);
#elif EXAMPLE == 3
    CPCR = 0x8001, show(CPCR);
    CPCR = 0x0341, show(CPCR);
#else
    /* 1 */ RCCR = 0x3F00;
    /* 2 */ TM_BASE = 0x0000;
    /* 3 */ TM_CNT = 0x0000;
    /* 4 */ RTER = 0xFFFF;
    /* 5 */ RTMR = 0x0001;
    /* 6 */ CIMR = 0x00020000, CICR = CICR_LEVEL_4;
    /* 7: the manual's period, 0x0EE6, makes 10 s and not 1 s. */ TM_CMD = 0xC0000000 | PERIOD;
    /* 8 */ CPCR = 0x0851;
    /* 9 */ RCCR |= 0x8000;
    take_interrupts(2, &RTER);
#endif
    system_call(1, 0, 0, 0);
}
