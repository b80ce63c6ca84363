/* SCC2's registers and parameters, and the steps that all of its examples have in common. */
#include "example.h"

#define PADIR REG16(0x950)
#define PAPAR REG16(0x952)
#define PAODR REG16(0x954)
#define PCDIR REG16(0x960)
#define PCPAR REG16(0x962)
#define PCSO REG16(0x964)
#define BRGC1 REG32(0x9F0)
#define GSMR_L REG32(0xA20)
#define GSMR_H REG32(0xA24)
#define PSMR REG16(0xA28)
#define SCCE REG16(0xA30)
#define SCCM REG16(0xA34)
#define IRMODE REG16(0xA38)
#define IRSIP REG16(0xA3A)
#define SICR REG32(0xAEC)

#define PARAMETER16(offset) REG16(0x3D00 + (offset))
#define PARAMETER32(offset) REG32(0x3D00 + (offset))
#define RBASE PARAMETER16(0x00)
#define TBASE PARAMETER16(0x02)
#define RFCR REG8(0x3D04)
#define TFCR REG8(0x3D05)
#define MRBLR PARAMETER16(0x06)

static inline void enable_data_pins(void)
{
    PAPAR |= PIN16(12) | PIN16(13), PADIR &= ~(PIN16(12) | PIN16(13)), PAODR &= ~(PIN16(12) | PIN16(13));
}

static inline void enable_modem_pins(void)
{
    PCPAR |= PIN16(14), PCSO |= PIN16(8) | PIN16(9);
    PCPAR &= ~(PIN16(8) | PIN16(9)), PCDIR &= ~(PIN16(8) | PIN16(9) | PIN16(14));
}

/* On its own pins, with CLK3 for both clocks. */
static inline void use_clk3(void)
{
    PAPAR |= PIN16(5), PADIR &= ~PIN16(5);
    SICR = (SICR & ~0x7F00) | 0x3600;
}

static inline void prepare_descriptors(uint16_t tx_status, uint16_t tx_length)
{
    RXBD_STATUS = 0xB000, RXBD_LENGTH = 0x0000, RXBD_POINTER = 0x1000;
    TXBD_STATUS = tx_status, TXBD_LENGTH = tx_length, TXBD_POINTER = 0x2000;
}

static inline void enable_interrupts(uint16_t mask)
{
    SCCE = 0xFFFF, SCCM = mask;
    CIMR = 0x20000000, CICR = CICR_LEVEL_4;
}

/* Reports once any of `events` has come and the TxBD has closed. */
static inline void report_after(uint16_t events)
{
    while (!(SCCE & events) || TXBD_STATUS & 0x8000) {
    }
    report(SCCE);
}
