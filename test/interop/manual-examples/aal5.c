/*
 * Sends AAL5 frames on SCC3, as chapters 36 to 42 of the MPC850 manual set it up, and shows a letter for each that comes:
 * "." if it is right, "c" if its RxBD has CR, "e" for any other error, and "!" if it is wrong and the RxBD does not say so.
 */
#include "example.h"

#define FRAMES 60
#define RING 4
#define SCC3(offset) (0x3E00 + (offset))
#define RAM(offset) (0x2000 + (offset))
enum { CTBASE = 0x000, CT1 = 0x040, APCPTR = 0x100, QUEUE = 0x140, MATCH = 0x164, POINTERS = 0x172, TABLE = 0x180 };
enum { SLOTS = 8, VCI = 42, SMRBLR = 480 };
enum { OWNED = 0x8000, WRAP = 0x2000, CM = 0x0200, LAST = 0x0800, ERRORS = 0x0093, CR = 0x0001 };

struct descriptor {
    uint16_t status, length;
    uint8_t *buffer;
    uint16_t uu_cpi, reserved;
};

/* The last RxBD is the raw cell queue's. */
static volatile struct descriptor rx[RING + 1], tx[RING];
static uint8_t rx_buffers[RING + 1][SMRBLR] __attribute__((aligned(16))), tx_buffers[RING][SMRBLR];

static int length_of(int frame)
{
    return 1 + frame * 37 % 200;
}

static uint16_t owned(int index)
{
    return OWNED | (index == RING - 1 ? WRAP : 0);
}

static void start(void)
{
    REG32(SCC3(0x00)) = (uint32_t)rx, REG32(SCC3(0x14)) = (uint32_t)tx;
    REG16(SCC3(0x04)) = 0x1002, REG16(SCC3(0x12)) = 0x1002, REG16(SCC3(0x06)) = 0;
    REG16(SCC3(0x22)) = CTBASE, REG32(SCC3(0x30)) = 0xDEBB20E3, REG16(SCC3(0x3E)) = SMRBLR;
    REG32(SCC3(0x40)) = 0x01000000, REG32(SCC3(0x44)) = 0x6A6A6A6A;
    REG16(SCC3(0x48)) = REG16(SCC3(0x4C)) = REG16(SCC3(0x4E)) = QUEUE, REG16(SCC3(0x4A)) = QUEUE + 6;
    REG16(SCC3(0x52)) = APCPTR;
    REG32(SCC3(0x54)) = 0x0FFFFFF0, REG16(SCC3(0x58)) = MATCH, REG16(SCC3(0x5A)) = MATCH - 4;
    REG16(SCC3(0x5C)) = POINTERS;
    REG32(RAM(MATCH - 4)) = VCI << 4, REG16(RAM(POINTERS - 2)) = CT1, REG16(RAM(POINTERS)) = CTBASE;

    for (int i = 0; i <= RING; i++)
        rx[i].buffer = rx_buffers[i], rx[i].status = i < RING ? owned(i) : OWNED | WRAP | CM;
    REG16(RAM(CTBASE + 0x0E)) = REG16(RAM(CTBASE + 0x10)) = 3 * RING;
    REG16(RAM(CT1)) = 1, REG16(RAM(CT1 + 0x20)) = 1;
    REG32(RAM(CT1 + 0x34)) = __builtin_bswap32(VCI << 4), REG16(RAM(CT1 + 0x38)) = 0xFFFF;
    REG16(RAM(CT1 + 0x3C)) = 1, REG16(RAM(CT1 + 0x3E)) = 0x4000;

    REG16(RAM(APCPTR)) = REG16(RAM(APCPTR + 4)) = REG16(RAM(APCPTR + 6)) = TABLE;
    REG16(RAM(APCPTR + 2)) = TABLE + 2 * SLOTS, REG16(RAM(APCPTR + 0x10)) = 4, REG16(RAM(APCPTR + 0x12)) = 0x0100;
    for (int i = 0; i < SLOTS; i++)
        REG16(RAM(TABLE + 2 * i)) = 0xFFFF;

    /* PDPAR[ATM], CLK3, scrambling and the coset; then wait for ASTATUS[LOCK]. */
    REG16(0x972) = 0x8000, REG32(0xAEC) = 0x00360000, REG16(0xA48) = 0x2100;
    REG32(0xA44) = 0x1F80, REG32(0xA40) = 0x30;
    while (!(REG16(SCC3(0xCE)) & 1)) {
    }

    /* TRANSMIT ACTIVATE CHANNEL. Timer 4 gives 54 us at 50 MHz, and a cell takes 53 us at 8 Mbit/s. */
    REG16(SCC3(0x1C)) = 1, CPCR = 0x0F81;
    REG16(0x9A2) = 0x000A, REG16(0x9A6) = 2700, REG16(0x980) = 0x1000;
}

static void send(int frame)
{
    int index = frame % RING;
    for (int i = 0; i < length_of(frame); i++)
        tx_buffers[index][i] = frame + i;
    __asm__ volatile("" : : : "memory");
    tx[index].buffer = tx_buffers[index], tx[index].length = length_of(frame), tx[index].uu_cpi = frame;
    tx[index].status = owned(index) | LAST;
}

static char verdict_on(int index)
{
    int frame = rx[index].uu_cpi;
    if (rx[index].status & ERRORS || !(rx[index].status & LAST))
        return rx[index].status & CR ? 'c' : 'e';
    for (int i = 0; i < length_of(frame); i++)
        if (((volatile uint8_t *)rx_buffers[index])[i] != (uint8_t)(frame + i))
            return '!';
    return rx[index].length == length_of(frame) ? '.' : '!';
}

void _start(void)
{
    start();
    for (int sent = 0, index = 0;;) {
        if (sent < FRAMES && !(tx[sent % RING].status & OWNED))
            send(sent++);
        if (rx[index].status & OWNED)
            continue;
        char verdict = verdict_on(index);
        system_call(4, 1, &verdict, 1);
        rx[index].status = owned(index);
        index = (index + 1) % RING;
    }
}
