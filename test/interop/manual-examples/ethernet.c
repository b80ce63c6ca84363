/* Section 27.21 of the MPC850 manual. The numbers are its steps. */
#include "scc2-pins.h"

#define C_PRES REG32(0x3D30)
#define C_MASK REG32(0x3D34)
#define CRCEC REG32(0x3D38)
#define ALEC REG32(0x3D3C)
#define DISFC REG32(0x3D40)
#define PADS REG16(0x3D44)
#define RET_LIM REG16(0x3D46)
#define MFLR REG16(0x3D4A)
#define MINFLR REG16(0x3D4C)
#define MAXD1 REG16(0x3D4E)
#define MAXD2 REG16(0x3D50)
#define GADDR(n) REG16(0x3D56 + 2 * (n))
#define PADDR1_H REG16(0x3D72)
#define PADDR1_M REG16(0x3D74)
#define PADDR1_L REG16(0x3D76)
#define P_PER REG16(0x3D78)
#define IADDR(n) REG16(0x3D92 + 2 * (n))
#define TADDR_H REG16(0x3D9E)
#define TADDR_M REG16(0x3DA0)
#define TADDR_L REG16(0x3DA2)

void _start(void)
{
    fill_tx_buffer("\x02\x00\x00\x00\x00\x01\x80\x03\xE0\x12\x34\x56\x88\xB5", 14);

    /* 1 */ PAPAR |= PIN16(12) | PIN16(13), PADIR &= ~(PIN16(12) | PIN16(13)), PAODR &= ~PIN16(12);
    /* 2 */ PCPAR &= ~(PIN16(8) | PIN16(9)), PCDIR &= ~(PIN16(8) | PIN16(9)), PCSO |= PIN16(8) | PIN16(9);
    /* 4 */ PAPAR |= PIN16(6) | PIN16(7), PADIR &= ~(PIN16(6) | PIN16(7));
    /* 5 */ SICR = (SICR & ~0x3F00) | 5 << 11 | 4 << 8;
    /* 6 */ SICR &= ~0x4000;
    /* 7 */ SDCR = 0x0001;
    /* 8 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 9 */ CPCR = 0x0041;
    /* 10 */ RFCR = 0x10, TFCR = 0x10;
    /* 11 */ MRBLR = 0x05F0;
    /* 12 */ C_PRES = 0xFFFFFFFF;
    /* 13 */ C_MASK = 0xDEBB20E3;
    /* 14 */ CRCEC = 0, ALEC = 0, DISFC = 0;
    /* 15 */ PADS = 0x8888;
    /* 16 */ RET_LIM = 0x000F;
    /* 17 */ MFLR = 0x05EE;
    /* 18 */ MINFLR = 0x0040;
    /* 19 */ MAXD1 = 0x05F0, MAXD2 = 0x05F0;
    /* 20 */ GADDR(1) = 0, GADDR(2) = 0, GADDR(3) = 0, GADDR(4) = 0;
    /* The manual has H and L the other way round from Linux, which its promiscuous mode hides. */
    /* 21 */ PADDR1_H = 0x5634, PADDR1_M = 0x12E0, PADDR1_L = 0x0380;
    /* 22 */ P_PER = 0;
    /* 23 */ IADDR(1) = 0, IADDR(2) = 0, IADDR(3) = 0, IADDR(4) = 0;
    /* 24 */ TADDR_H = 0, TADDR_M = 0, TADDR_L = 0;
    /* 25 */ RXBD_STATUS = 0xB000, RXBD_LENGTH = 0x0000, RXBD_POINTER = 0x1000;
    /* The manual gives the length of these fourteen bytes as 0x000D. */
    /* 26 */ TXBD_STATUS = 0xFC00, TXBD_LENGTH = 0x000E, TXBD_POINTER = 0x2000;
    /* 27 */ SCCE = 0xFFFF;
    /* 28 */ SCCM = 0x001A;
    /* 29 */ CIMR = 0x20000000, CICR = CICR_LEVEL_4;
    /* 30 */ GSMR_H = 0x00000000;
    /* 31 */ GSMR_L = 0x1088000C;
    /* 32 */ DSR = 0xD555;
    /* 33 */ PSMR = 0x0A0A;
    /* 34 */ PCPAR |= PIN16(14), PCDIR &= ~PIN16(14);
    /* 35 */ GSMR_L = 0x1088003C;

    while (!(SCCE & BSY)) {
    }
    report(SCCE);
}
