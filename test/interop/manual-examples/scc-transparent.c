/* Section 28.14 of the MPC850 manual. The numbers are its steps. */
#include "scc2-pins.h"

#define CRC_P REG32(0x3D30)
#define CRC_C REG32(0x3D34)

void _start(void)
{
    fill_tx_buffer("hello", 5);

    /* 1 */ PAPAR |= RXD_TXD, PADIR &= ~RXD_TXD, PAODR &= ~RXD_TXD;
    /* The text says that CTS is grounded inside, but this step routes its pin. The peer asserts it. */
    /* 2 */ PCPAR |= RTS, PCSO |= CD_CTS, PCPAR &= ~CD_CTS, PCDIR &= ~(CD_CTS | RTS);
    /* 3 */ PAPAR |= PIN16(5), PADIR &= ~PIN16(5);
    /* 4 */ SICR |= 0x3600;
    /* 5 */ SICR &= ~0x4000;
    /* 6 */ SDCR = 0x0001;
    /* 7 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 8 */ CPCR = 0x0041;
    /* 9 */ RFCR = 0x10, TFCR = 0x10;
    /* 10 */ MRBLR = 0x0010;
    /* 11 */ CRC_P = 0x0000FFFF;
    /* 12 */ CRC_C = 0x0000F0B8;
    /* 13 */ RXBD_STATUS = 0xB000, RXBD_LENGTH = 0x0000, RXBD_POINTER = 0x1000;
    /* 14 */ TXBD_STATUS = 0xBC00, TXBD_LENGTH = 0x0005, TXBD_POINTER = 0x2000;
    /* 15 */ SCCE = 0xFFFF;
    /* 16 */ SCCM = 0x0013;
    /* 17 */ CIMR = 0x20000000, CICR = CICR_LEVEL_4;
    /* 18 */ GSMR_H = 0x00001980;
    /* 19 */ GSMR_L = 0x00000000;
    /* 20 */ GSMR_L = 0x00000030;

    while (!(SCCE & BSY)) {
    }
    report(SCCE);
}
