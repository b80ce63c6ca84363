/* Sections 32.11.1 (with HOST) and 32.12 of the MPC850 manual. The numbers are their steps. */
#include "example.h"

#define PADIR REG16(0x950)
#define PAPAR REG16(0x952)
#define PCDIR REG16(0x960)
#define PCPAR REG16(0x962)
#define PCSO REG16(0x964)
#define BRGC1 REG32(0x9F0)
#define USMOD REG8(0xA00)
#define USADR REG8(0xA01)
#define USCOM REG8(0xA02)
#define USEP(n) REG16(0xA04 + 2 * (n))
#define EPPTR(n) REG16(0x3C00 + 2 * (n))
#define FRAME_N REG16(0x3C10)
#define DPRAM (IMMR + 0x2000)
#define AT(offset) REG32(0x2000 + (offset))

static void set_parameter_block(int n, uint32_t bases)
{
    AT(0x500 + 0x20 * n) = bases, AT(0x504 + 0x20 * n) = 0x18180100;
    AT(0x508 + 0x20 * n) = bases, AT(0x50C + 0x20 * n) = 0;
}

void _start(void)
{
    /* 1 */ BRGC1 = 0x00010000;
    /* 2 */ PADIR &= ~0x0003, PAPAR |= 0x0003;
    /* 3 */ PCDIR &= ~0x0030, PCPAR &= ~0x0030, PCSO |= 0x0030;
    /* 4 */ PCDIR |= 0x0300, PCPAR |= 0x0300;
    /* 5 */ FRAME_N = 0;
    /* 6 */ EPPTR(0) = 0x2500, EPPTR(1) = 0x2520;
#ifdef HOST
    /* No step prepares the RxBD. */
    AT(0x00) = 0xB0000000, AT(0x04) = 0x1000;
    /* 7, 8 */ AT(0x20) = 0xB8000003, AT(0x24) = DPRAM + 0x200;
    /* 9, 10 */ AT(0x28) = 0xBC800003, AT(0x2C) = DPRAM + 0x210;
    /* 11: as the first three bytes. */ AT(0x200) = 0x69856000;
    /* 12 */ AT(0x210) = 0xABCD1234;
    /* 13 to 16 */ set_parameter_block(0, 0x20002020);
    /* 17 to 20 */ set_parameter_block(1, 0x20082028);
    /* 21 to 24 */ USEP(0) = 0x0000, USEP(1) = 0x1100, USEP(2) = 0x2200, USEP(3) = 0x3300;
    /* 25 */ USMOD = 0x06;
    /* 26 */ USADR = 0x05;
    /* 27 */ USCOM = 0;
    /* 28 */ USMOD |= 0x01;
    /* 29 */ USCOM = 0x80;
    /* 30 */ USCOM = 0x81;
#else
    /* 6 */ EPPTR(2) = 0x2540, EPPTR(3) = 0x2560;
    /* 7, 8 */ AT(0x20) = 0xBC800004, AT(0x24) = DPRAM + 0x200;
    /* 9, 10 */ AT(0x28) = 0xBCC00004, AT(0x2C) = DPRAM + 0x210;
    /* 11, 12: the manual drops a digit. */ AT(0x30) = 0xBC800004, AT(0x34) = DPRAM + 0x220;
    /* 13, 14: the manual has 0x30 for 0x38 and for 0x230. */ AT(0x38) = 0xBCC00004, AT(0x3C) = DPRAM + 0x230;
    /* 15 to 18 */ AT(0x200) = 0xCAFECAFE, AT(0x210) = 0xFACEFACE, AT(0x220) = 0xBACEBACE, AT(0x230) = 0xCACECACE;
    /* 19 to 22 */ set_parameter_block(0, 0x20002020);
    /* 23 to 26 */ set_parameter_block(1, 0x20082028);
    /* The manual gives these two no parameters. */
    set_parameter_block(2, 0x20102030), set_parameter_block(3, 0x20182038);
    /* 27 to 30 */ USEP(0) = 0x0000, USEP(1) = 0x1200, USEP(2) = 0x2200, USEP(3) = 0x3200;
    /* 31 */ USMOD = 0x00;
    /* 32 */ USADR = 0x05;
    /* 33 */ USCOM = 0;
    /* 34 */ USMOD |= 0x01;
    /* The manual never starts endpoint 0. */ USCOM = 0x80;
    /* 35 to 37 */ USCOM = 0x81, USCOM = 0x82, USCOM = 0x83;
#endif
    while ((AT(0x20) | AT(0x28) | AT(0x30) | AT(0x38)) & 0x80000000) {
    }
    uint32_t words[] = {AT(0x20), AT(0x28), AT(0x30), AT(0x38), AT(0x00)};
    system_call(4, 1, words, sizeof words);
    system_call(4, 1, (const void *)0x1000, RXBD_LENGTH);
    system_call(1, 0, 0, 0);
}
