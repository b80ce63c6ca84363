/* uart.h with a 16550. A board's uart.c includes this, after it has defined UART_BASE, UART_HZ and BAUD. */
#include "uart.h"

#include "io.h"
#include "uart16550.h"

#define DATA (UART_BASE + 0)
#define IER (UART_BASE + 1)
#define IER_RECEIVED 0x01
#define FCR (UART_BASE + 2)
#define FCR_ENABLE 0x01
#define LCR (UART_BASE + 3)
#define LCR_8N1 0x03
#define LCR_DLAB 0x80
#define MCR (UART_BASE + 4)
#define MCR_DTR_AND_RTS 0x03
#define LSR (UART_BASE + 5)
#define LSR_DATA_READY 0x01
#define LSR_HOLDING_EMPTY 0x20
#define LSR_ALL_SENT 0x40
/* While LCR_DLAB is set. */
#define DIVISOR_LOW (UART_BASE + 0)
#define DIVISOR_HIGH (UART_BASE + 1)

static bool has(uint8_t status) { return read8(LSR) & status; }

void uart_init(void)
{
    unsigned divisor = UART_HZ / 16 / BAUD;
    write8(LCR, LCR_DLAB);
    write8(DIVISOR_LOW, divisor & 0xFF);
    write8(DIVISOR_HIGH, divisor >> 8);
    write8(LCR, LCR_8N1);
    write8(FCR, FCR_ENABLE);
    write8(MCR, MCR_DTR_AND_RTS);
    write8(IER, IER_RECEIVED);
}

void uart_write(const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        while (!has(LSR_HOLDING_EMPTY)) {}
        write8(DATA, ((const uint8_t *)bytes)[i]);
    }
}

void uart_flush(void)
{
    while (!has(LSR_ALL_SENT)) {}
}

size_t uart_read(void *bytes, size_t capacity)
{
    size_t done = 0;
    while (done < capacity && has(LSR_DATA_READY))
        ((uint8_t *)bytes)[done++] = read8(DATA);
    write8(IER, IER_RECEIVED);
    return done;
}

void uart_acknowledge_interrupt(void)
{
    if (has(LSR_DATA_READY))
        write8(IER, 0);
}
