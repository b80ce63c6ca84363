/* uart.h on the MPC8641: the first 16550 of the DUART, on the bus clock. */
#define UART_BASE 0xF8004500u
#define UART_HZ (CLOCK_HZ / 4)
#define BAUD 1562500u

#include "chips/uart16550.c"
