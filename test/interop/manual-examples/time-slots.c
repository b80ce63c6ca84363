/*
 * Sections 20.2.3.6 (IDL_TABLE), 20.2.5.2 (IDL) and 20.2.6.3 (GCI) of the MPC850 manual. The numbers are their steps.
 * Each channel then sends four bytes, and the console shows what each has received.
 */
#include "example.h"

#define PADIR REG16(0x950)
#define PAPAR REG16(0x952)
#define PAODR REG16(0x954)
#define PCDIR REG16(0x960)
#define PCPAR REG16(0x962)
#define SIMODE REG32(0xAE0)
#define SIGMR REG8(0xAE4)
#define SICR REG32(0xAEC)
#define CI_RXBD REG16(0x3E84)
#define CI_TXBD REG16(0x3E86)

#define ENTRY(SSEL, CSEL, CNT, BYT, LST) ((SSEL) << 26 | (CSEL) << 22 | (CNT) << 18 | (BYT) << 17 | (LST) << 16)
static const uint32_t ENTRIES[] = {
#if defined IDL_TABLE
    ENTRY(0, 2, 0, 1, 0), ENTRY(1, 3, 0, 0, 0), ENTRY(0, 0, 0, 0, 0),
    ENTRY(2, 0, 3, 0, 0), ENTRY(0, 5, 3, 0, 0), ENTRY(1, 3, 0, 0, 1),
#elif defined IDL
    ENTRY(0, 2, 0, 1, 0), ENTRY(0, 3, 0, 0, 0), ENTRY(0, 0, 0, 0, 0), ENTRY(0, 6, 0, 1, 0), ENTRY(1, 3, 0, 0, 1),
#else
    ENTRY(0, 2, 0, 1, 0), ENTRY(0, 6, 0, 1, 0), ENTRY(0, 5, 0, 1, 0), ENTRY(0, 3, 1, 0, 0),
    ENTRY(0, 5, 5, 0, 0), ENTRY(0, 0, 6, 1, 0), ENTRY(0, 0, 1, 0, 0), ENTRY(0, 7, 0, 0, 1),
#endif
};

/* A channel's RxBD, TxBD and receive buffer follow from its number in CPCR. */
#define RXBD(number) (0x2000 + 16 * (number))
#define BUFFER(number) (0x1000 + 16 * (number))

static void prepare(int number, int parameters, int mrblr, const char *message)
{
    REG16(RXBD(number)) = 0xA000, REG32(RXBD(number) + 4) = BUFFER(number);
    /* Only the HDLC frame gets a CRC. */
    REG16(RXBD(number) + 8) = number == 8 ? 0xAC00 : 0xA800, REG16(RXBD(number) + 10) = 4;
    REG32(RXBD(number) + 12) = (uint32_t)message;
    REG16(parameters) = RXBD(number) - 0x2000, REG16(parameters + 2) = RXBD(number) + 8 - 0x2000;
    REG16(parameters + 4) = 0x1010, REG16(parameters + 6) = mrblr;
    CPCR = number << 4 | 1;
}

static void show(int number)
{
    while (REG16(RXBD(number)) & 0x8000) {
    }
    system_call(4, 1, (const void *)BUFFER(number), REG16(RXBD(number)) & 0x003F ? 0 : 4);
}

void _start(void)
{
    /* 1 */ for (unsigned i = 0; i < 64; i++)
        REG32(0xC00 + 4 * i) = REG32(0xD00 + 4 * i) = i < sizeof ENTRIES / 4 ? ENTRIES[i] : 0x00010000;
#if defined IDL_TABLE
    /* 20.2.3.6 gives only the table, which has SMC1 where 20.2.5.2 has SMC2. */
    /* 2 */ SIMODE = 0x00008145;
#elif defined IDL
    /* 2 */ SIMODE = 0x80000145;
#else
    /* The manual has 0x800080E0, which sets STZ where GCI wants CE. */
    /* 2 */ SIMODE = 0x800080D0;
#endif
    /* 3 */ SICR = 0x00C04000;
    /* 4 */ PAODR |= PIN16(9);
    /* 5 */ PAPAR |= PIN16(7) | PIN16(8) | PIN16(9);
    /* 6 */ PADIR = (PADIR & ~PIN16(7)) | PIN16(8) | PIN16(9);
    /* L1RSYNCa is PC4, where 20.2.5.2 has PC11. */
    /* 7 */ PCPAR |= PIN16(4);
#ifndef GCI
    /* 7 */ PCPAR |= PIN16(12) | PIN16(5);
    /* 8 */ PCDIR &= ~PIN16(12);
#endif
    /* 9 */ SIGMR = 0x04;

    /* The last step: SCC3 runs HDLC on the D channel, and the others are transparent. */
    prepare(8, 0x3E00, 16, "LAPD");
    REG32(0x3E34) = 0xF0B8, REG32(0x3E38) = 0xFFFF, REG16(0x3E46) = 16, REG16(0x3E4A) = 1;
    REG32(0xA44) = 0x0780, REG32(0xA40) = 0x30;
    prepare(4, 0x3D00, 4, "[B1]");
    REG32(0xA24) = 0x1F80, REG32(0xA20) = 0x30;
#ifdef IDL_TABLE
    const int smc = 9;
    prepare(smc, 0x3E80, 4, "[B2]"), REG16(0xA82) = 0x3833;
#else
    const int smc = 13;
    prepare(smc, 0x3F80, 4, "[B2]"), REG16(0xA92) = 0x3833;
#endif
#ifdef GCI
    CI_RXBD = 0x8000, CI_TXBD = 0x8000 | 8 << 2, REG16(0xA82) = 0x6C03;
#endif

    show(4), show(smc), show(8);
#ifdef GCI
    char code = '0' + (CI_RXBD >> 2);
    system_call(4, 1, &code, 1);
#endif
    system_call(1, 0, 0, 0);
}
