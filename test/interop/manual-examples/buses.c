/* Two boards, one of them MASTER, talk over SPI, I2C and USB at 48 MHz, and print what they receive. */
#include "example.h"

#define I2MOD REG8(0x860)
#define I2ADD REG8(0x864)
#define I2BRG REG8(0x868)
#define I2COM REG8(0x86C)
#define BRGC1 REG32(0x9F0)
#define USMOD REG8(0xA00)
#define USADR REG8(0xA01)
#define USCOM REG8(0xA02)
#define USEP1 REG16(0xA06)
#define SPMODE REG16(0xAA0)
#define SPCOM REG8(0xAAD)
#define PBDIR REG32(0xAB8)
#define PBPAR REG32(0xABC)
#define PBDAT REG32(0xAC4)

/* Each bus has an RxBD at this offset, and its TxBDs after it. */
enum { SPI = 0x2000, I2C = 0x2020, USB = 0x2040 };

static void prepare(int bus, int parameters, int channel)
{
    REG16(parameters) = bus, REG16(parameters + 2) = bus + 8, REG32(parameters + 4) = 0x10100020;
    CPCR = channel << 4 | 1;
    REG32(bus + 4) = 0x1000 + bus, REG32(bus) = 0xA0000000;
}

static void queue(int descriptor, uint16_t status, const void *bytes, int length)
{
    __asm__ volatile("" : : "r"(bytes) : "memory");
    REG32(descriptor + 4) = (uint32_t)bytes, REG32(descriptor) = status << 16 | length;
}

static void await(int descriptor)
{
    while (REG16(descriptor) & 0x8000) {
    }
}

/* Leaves out the last `trailer` bytes. */
static void print_received(int bus, int trailer)
{
    await(bus);
    system_call(4, 1, (const void *)(0x1000 + bus), REG16(bus + 2) - trailer);
    system_call(4, 1, " ", 1);
    REG16(bus) = 0xA000;
}

#ifdef MASTER
static void i2c_send(const void *bytes, int length)
{
    queue(I2C + 8, 0xA800, bytes, length), I2COM = 0x81, await(I2C + 8);
}
#endif

void _start(void)
{
    BRGC1 = 0x00010000, I2BRG = 12, I2MOD = 0x07, PBPAR = 0x3F;
    REG16(0x3C00) = 0x2500, REG16(0x3C02) = 0x2500;
    prepare(SPI, 0x3D80, 5), prepare(I2C, 0x3C80, 1), prepare(USB, 0x2500, 0);
#ifdef MASTER
    for (volatile int i = 0; i < 1000; i++) {
    }
    SPMODE = 0x0773, PBDIR = PIN32(16);
    queue(SPI + 8, 0xA800, "mosi", 4), SPCOM = 0x80, print_received(SPI, 0), PBDAT = PIN32(16);

    i2c_send("\x30write", 6), i2c_send("\x31....", 5), print_received(I2C, 0);

    USMOD = 0x03;
    queue(USB + 8, 0x8800, "\xE1\x85\x60", 3), queue(USB + 16, 0x8C80, "out", 3);
    queue(USB + 24, 0xA800, "\x69\x85\x60", 3), USCOM = 0x80, print_received(USB, 2);

    /* The EEPROM counts the boots, from its erased 0xFF. */
    i2c_send("\xA0\0\0", 3), i2c_send("\xA1.", 2);
    uint8_t boots = *(volatile uint8_t *)(0x1000 + I2C) + 1;
    char update[] = {0xA0, 0, 0, boots}, line[] = {'0' + boots, '\n'};
    i2c_send(update, 4);
    system_call(4, 1, line, 2);
#else
    SPMODE = 0x0570, queue(SPI + 8, 0xA800, "miso", 4), SPCOM = 0x80;
    I2ADD = 0x30, queue(I2C + 8, 0xA800, "read", 4), I2COM = 0x80;
    USEP1 = 0x1200, USADR = 5, USMOD = 0x01, queue(USB + 8, 0xAC80, "in", 2), USCOM = 0x81;
    print_received(SPI, 0), print_received(I2C, 0), print_received(USB, 2);
    system_call(4, 1, "\n", 1);
#endif
    for (;;) {
    }
}
