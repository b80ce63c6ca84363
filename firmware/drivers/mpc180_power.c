/* Modular exponentiation on the public key unit: MPC180 manual, 7.4 and 7.5.2. */
#include "mpc180.h"
#include "siu.h"

#define BRAM (MPC180_BASE + 0x2800)
#define ARAM (MPC180_BASE + 0x2900)
#define NRAM (MPC180_BASE + 0x2A00)
#define EXP (MPC180_BASE + 0x2C00)
#define PKCR (MPC180_BASE + 0x2C04)
#define PKCR_IE BIT16(11)
#define PKCR_GO BIT16(12)
#define PKSR (MPC180_BASE + 0x2C08)
#define PKSR_E_RDY BIT16(11)
#define PKSR_DONE BIT16(15)
#define PROGRAM_COUNTER (MPC180_BASE + 0x2C14)
#define CLRIRQ (MPC180_BASE + 0x2C18)
#define MODSIZE (MPC180_BASE + 0x2C1C)
#define EXP_SIZE (MPC180_BASE + 0x2C20)

enum routine { EXP_A = 0x7, MODULAR_MULTIPLY = 0xA, R2 = 0xC };

static size_t words; /* of the modulus */
static uint32_t r_squared[64];

/* The memories have the least significant word first. */
static void store(uintptr_t memory, const uint32_t *number)
{
    for (size_t i = 0; i < words; i++)
        write32(memory + 4 * i, number[words - 1 - i]);
}

static void load(uint32_t *number, uintptr_t memory)
{
    for (size_t i = 0; i < words; i++)
        number[words - 1 - i] = read32(memory + 4 * i);
}

static void wait_for(uint32_t flag)
{
    while (!(read32(PKSR) & flag))
        siu_wait_for(SIU_IRQ(IRQ_MPC180));
}

static void run(enum routine routine, const uint32_t *exponent, size_t exponent_words)
{
    write32(PROGRAM_COUNTER, routine);
    write32(PKCR, PKCR_IE | PKCR_GO);
    for (size_t i = 0; i < exponent_words; i++) {
        wait_for(PKSR_E_RDY);
        write32(EXP, exponent[i]);
    }
    wait_for(PKSR_DONE);
    write32(CLRIRQ, 0);
}

void mpc180_set_modulus(const uint32_t *modulus, size_t modulus_words)
{
    words = modulus_words;
    write32(MODSIZE, 2 * words - 1);
    store(NRAM, modulus);
    run(R2, NULL, 0);
    load(r_squared, BRAM);
}

void mpc180_power(uint32_t *result, const uint32_t *base, const uint32_t *exponent, size_t exponent_words)
{
    store(ARAM, base);
    store(BRAM, r_squared);
    run(MODULAR_MULTIPLY, NULL, 0);
    /* That is the base's Montgomery residue. */
    load(result, BRAM);
    store(ARAM, result);
    write32(EXP_SIZE, exponent_words - 1);
    run(EXP_A, exponent, exponent_words);
    load(result, BRAM);
}
