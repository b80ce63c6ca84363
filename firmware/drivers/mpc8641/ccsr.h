/* What the MPC8641's own drivers share. docs/mpc8641-board.md has the addresses and the clocks. */
#ifndef CCSR_H
#define CCSR_H

#include "board.h"
#include "io.h"

#define CCSR_BASE 0xF8000000u
#define BUS_HZ (CLOCK_HZ / 4)

/* Keeps bytes that have already ended one sleep from ending the next, in a program that does not read them. */
void uart_acknowledge_interrupt(void);

#endif
