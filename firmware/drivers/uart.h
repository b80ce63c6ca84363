/* The console: SMC1 or the board's own UART, with 8 data bits and no parity. Received bytes interrupt as the CPM does. */
#ifndef UART_H
#define UART_H

#include <stddef.h>

/* Call cpm_init first. */
void uart_init(void);

/* Copies the bytes for sending. It waits only while every transmit buffer is in use. */
void uart_write(const void *bytes, size_t length);

/* Waits until the CPM has taken all that was written. */
void uart_flush(void);

/* Returns how many received bytes it copied: 0 if none are waiting. */
size_t uart_read(void *bytes, size_t capacity);

#endif
