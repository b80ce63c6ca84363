/* Section 30.4.12 of the MPC850 manual, whose steps the numbers are. Section 30.4.13 is the same from step 4 on. */
#include "example.h"

#define PADIR REG16(0x950)
#define PAPAR REG16(0x952)
#define SMCMR REG16(0xA82)
#define SMCE REG8(0xA86)
#define SMCM REG8(0xA8A)
#define PBDIR REG32(0xAB8)
#define PBPAR REG32(0xABC)
#define PBODR REG32(0xAC0)
#define SIMODE REG32(0xAE0)
#define SIGMR REG8(0xAE4)
#define SIRAM_RX REG32(0xC00)
#define SIRAM_TX REG32(0xD00)

#define RBASE REG16(0x3E80)
#define TBASE REG16(0x3E82)
#define RFCR REG8(0x3E84)
#define TFCR REG8(0x3E85)
#define MRBLR REG16(0x3E86)

#define SMC1_PINS (PIN32(23) | PIN32(24) | PIN32(25))

void _start(void)
{
    fill_tx_buffer("hello", 5);

#ifdef OVER_TSA
    /* What 30.4.13 assumes: here the frame's first byte goes to SMC1. */
    SIRAM_RX = 0x01430000, SIRAM_TX = 0x01430000, SIMODE = 0x00008040, SIGMR = 0x04;
#else
    /* 1 */ PBPAR |= SMC1_PINS, PBDIR &= ~SMC1_PINS, PBODR &= ~SMC1_PINS;
    /* 2 */ PAPAR |= PIN16(5), PADIR &= ~PIN16(5);
    /* 3 */ SIMODE = (SIMODE & ~0xF000) | 0x6000;
#endif
    /* 4 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 5 */ CPCR = 0x0091;
    /* 6 */ SDCR = 0x0001;
    /* 7 */ RFCR = 0x10, TFCR = 0x10;
    /* 8 */ MRBLR = 0x0010;
    /* 9 */ RXBD_STATUS = 0xB000, RXBD_LENGTH = 0x0000, RXBD_POINTER = 0x1000;
    /* 10 */ TXBD_STATUS = 0xB000, TXBD_LENGTH = 0x0005, TXBD_POINTER = 0x2000;
    /* 11 */ SMCE = 0xFF;
    /* This is said to be all interrupts, but omits BSY, which the loop below polls. */
    /* 12 */ SMCM = 0x13;
    /* 13 */ CIMR = 0x00000010, CICR = CICR_LEVEL_4;
    /* 14 */ SMCMR = 0x3830;
    /* 15 */ SMCMR = 0x3833;

    while (!(SMCE & BSY)) {
    }
    report(SMCE);
}
