/* uart.h on the mpc105 board: COM1, through the PCI I/O space of map A. */
#define UART_BASE 0x800003F8u
#define UART_HZ 1843200u
#define BAUD 115200u

#include "chips/uart16550.c"
