/* Section 26.17 of the MPC850 manual. The numbers are its steps. */
#include "scc2-pins.h"

#define PRCRC REG16(0x3D38)
#define PTCRC REG16(0x3D3A)
#define PAREC REG16(0x3D3C)
#define BSYNC REG16(0x3D3E)
#define BDLE REG16(0x3D40)
#define CHARACTER(n) REG16(0x3D40 + 2 * (n))
#define RCCM REG16(0x3D52)

void _start(void)
{
    fill_tx_buffer("hello", 5);

    /* 1 */ PAPAR |= RXD_TXD, PAODR |= RXD_TXD, PADIR &= ~RXD_TXD;
    /* 2 */ PCSO |= CD_CTS, PCPAR |= RTS, PCPAR &= ~CD_CTS, PCDIR &= ~(CD_CTS | RTS);
    /* 3 */ PAPAR |= PIN16(5), PADIR &= ~PIN16(5);
    /* 4 */ SICR |= 0x3600;
    /* 5 */ SICR &= ~0x4000;
    /* 6 */ SDCR = 0x0001;
    /* 7 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 8 */ CPCR = 0x0041;
    /* 9 */ RFCR = 0x10, TFCR = 0x10;
    /* 10 */ MRBLR = 0x0010;
    /* 11 */ PRCRC = 0x0000;
    /* 12 */ PTCRC = 0x0000;
    /* 13 */ PAREC = 0;
    /* 14 */ BSYNC = 0x8033;
    /* 15 */ DSR = 0x3333;
    /* 16 */ BDLE = 0x8055;
    /* 17 */ for (int n = 1; n <= 8; n++) CHARACTER(n) = 0x8000;
    /* 18 */ RCCM = 0xE0FF;
    /* 19 */ RXBD_STATUS = 0xB000, RXBD_LENGTH = 0x0000, RXBD_POINTER = 0x1000;
    /* 20 */ TXBD_STATUS = 0xBD20, TXBD_LENGTH = 0x0005, TXBD_POINTER = 0x2000;
    /* 21 */ SCCE = 0xFFFF;
    /* 22 */ SCCM = 0x0013;
    /* 23 */ CIMR = 0x20000000, CICR = CICR_LEVEL_4;
    /* The manual leaves SYNL at 0, so that DSR is unused. The repair is SYNL = 3. */
    /* 24 */ GSMR_H = 0x00000020 | SYNL << 2;
    /* 25 */ GSMR_L = 0x00000008;
    /* 26 */ PSMR = 0x0600;
    /* 27 */ GSMR_L = 0x00000038;

    while (!(SCCE & BSY)) {
    }
    report(SCCE);
}
