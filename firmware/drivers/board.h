/* Where every board has its devices, and the names of their interrupts. */
#ifndef BOARD_H
#define BOARD_H

#define RAPIDIO_WINDOWS_BASE 0xC0000000u
#define MPC180_BASE 0xE0000000u
#define DMA_BASE 0xF8021000u
#define SRIO_BASE 0xF80C0000u
#define IMMR_BASE 0xFA200000u /* the MPC850's internal registers and CPM */

/* The mpc850 board's clocks. Another board defines those that differ in its board.mk. */
#ifndef CLOCK_HZ
#define CLOCK_HZ 50000000u
#endif
#ifndef TIME_BASE_HZ
#define TIME_BASE_HZ (CLOCK_HZ / 16) /* also the decrementer's rate */
#endif

/* The SIU's IRQ pins. Another board's siu.c maps them to its own interrupt controller. */
#define IRQ_MPC180 1
#define IRQ_SRIO_MESSAGE_OUT 2
#define IRQ_SRIO_MESSAGE_IN 3
#define IRQ_SRIO_DOORBELL_IN 4
#define IRQ_SRIO_ERROR 5 /* port-writes too */
#define IRQ_SRIO_DOORBELL_OUT 6
#define IRQ_DMA 7

/* The SIU's internal level at which the CPM interrupts. */
#define CPM_SIU_LEVEL 4

#endif
