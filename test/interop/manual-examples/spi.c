/* Sections 31.8 (with MASTER) and 31.9 of the MPC850 manual. The numbers are the master's steps. */
#include "example.h"

#define SPMODE REG16(0xAA0)
#define SPIE REG8(0xAA6)
#define SPIM REG8(0xAAA)
#define SPCOM REG8(0xAAD)
#define PBDIR REG32(0xAB8)
#define PBPAR REG32(0xABC)
#define PBODR REG32(0xAC0)
#define PBDAT REG32(0xAC4)

#define RBASE REG16(0x3D80)
#define TBASE REG16(0x3D82)
#define RFCR REG8(0x3D84)
#define TFCR REG8(0x3D85)
#define MRBLR REG16(0x3D86)

/* The manual's PB156 does not exist. */
#define SELECT PIN32(16)

void _start(void)
{
#ifdef MASTER
    fill_tx_buffer("hello", 5);
    /* 1 */ PBPAR |= 0xE, PBDIR |= 0xE, PBODR &= ~0xE;
    /* 2 */ PBODR &= ~SELECT, PBPAR &= ~SELECT, PBDIR |= SELECT;
#else
    fill_tx_buffer("world", 5);
    PBPAR |= 0xF, PBDIR |= 0xF, PBODR &= ~0xF;
#endif
    /* 3 */ RBASE = 0x0000, TBASE = 0x0008;
    /* 4 */ CPCR = 0x0051;
    /* 5 */ SDCR = 0x0001;
    /* 6 */ RFCR = 0x10, TFCR = 0x10;
    /* 7 */ MRBLR = 0x0010;
    /* 8 */ RXBD_STATUS = 0xB000, RXBD_LENGTH = 0x0000, RXBD_POINTER = 0x1000;
    /* 9 */ TXBD_STATUS = 0xB800, TXBD_LENGTH = 0x0005, TXBD_POINTER = 0x2000;
    /* 10 */ SPIE = 0xFF;
    /* 11 */ SPIM = 0x37;
    /* 12 */ CIMR = 0x00000020, CICR = CICR_LEVEL_4;
#ifdef MASTER
    /* A slave on another board needs time to get ready. */
    for (volatile int i = 0; i < 100; i++) {
    }
    /* 13 */ SPMODE = 0x0370;
    /* 14 */ PBDAT &= ~SELECT;
    /* 15 */ SPCOM = 0x80;
    while (RXBD_STATUS & 0x8000) {
    }
    PBDAT |= SELECT;
#else
    SPMODE = 0x0170;
    SPCOM = 0x80;
    while (PBDAT & PIN32(31)) {
    }
    while (!(PBDAT & PIN32(31))) {
    }
#endif
    report(SPIE);
}
