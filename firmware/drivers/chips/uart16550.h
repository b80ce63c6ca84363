/* What a 16550 console adds to uart.h. */
#ifndef UART16550_H
#define UART16550_H

/* Keeps bytes that have already ended one sleep from ending the next, in a program that does not read them. */
void uart_acknowledge_interrupt(void);

#endif
