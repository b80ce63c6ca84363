/* MPC180 manual, chapters 3, 4, 6 and 8. A block takes under 2 microseconds, less than a sleep would, so it is polled. */
#include "mpc180.h"

#include "board.h"
#include "idma.h"
#include "string.h"

#define MB(n) (MPC180_BASE + 4 * (n))
#define MA (MPC180_BASE + 0x040)
#define MCR (MPC180_BASE + 0x054)
#define MCR_ENGO BIT32(20)
#define MCR_OPAD BIT32(21)
#define MCR_IPAD BIT32(22)
#define MCR_RST BIT32(26)
#define MSR (MPC180_BASE + 0x058)
#define MSR_BE BIT32(30)
#define MSR_DONE BIT32(31)

#define DCR (MPC180_BASE + 0x800)
#define DCR_CBC BIT32(29)
#define DCR_XDES BIT32(30)
#define DCR_ENCRYPT BIT32(31)
#define DSR (MPC180_BASE + 0x804)
#define DSR_ORDY BIT32(31)

/* Each of these is a right register and then a left one, which holds the first four bytes and is accessed last. */
#define KEY(n) (MPC180_BASE + 0x808 + 8 * (n))
#define IV (MPC180_BASE + 0x820)
#define DATAIN (MPC180_BASE + 0x828)
#define DATAOUT (MPC180_BASE + 0x830)

#define RANDOM_OUTPUT (MPC180_BASE + 0x1808)

#define CSTAT (MPC180_BASE + 0x2400)
#define CSTAT_BOTH_REQUESTS (BIT32(16) | BIT32(17))
#define CSTAT_TO_DEU 0x80
#define IMASK (MPC180_BASE + 0x2408)
#define IMASK_ALL_BUT_PKEU 0x1E
#define IBCTL (MPC180_BASE + 0x240C)
#define IBCNT (MPC180_BASE + 0x2410)
#define OBCTL (MPC180_BASE + 0x2414)
#define OBCNT (MPC180_BASE + 0x2418)
#define BLOCKS_AT(address, words) (((words) - 1) << 16 | ((address) - MPC180_BASE) / 4)

#define FEWEST_WORDS_FOR_IDMA 16
#define PAUSE_TURNS (CLOCK_HZ / 4000000)

#define SHA1_BLOCK_WORDS 16
#define SHA1_LENGTH_WORDS 2

static bool uses_idma;

void mpc180_use_idma(void)
{
    idma_init(IDMA1, IDMA_TO_MPC180);
    idma_init(IDMA2, IDMA_FROM_MPC180);
    write32(IMASK, IMASK_ALL_BUT_PKEU);
    /* Each block starts at its left half. */
    write32(IBCTL, BLOCKS_AT(DATAIN + 4, DES_BLOCK_WORDS));
    write32(OBCTL, BLOCKS_AT(DATAOUT + 4, DES_BLOCK_WORDS));
    write32(CSTAT, CSTAT_BOTH_REQUESTS | CSTAT_TO_DEU);
    uses_idma = true;
}

uint32_t mpc180_random(void) { return read32(RANDOM_OUTPUT); }

static void cipher_by_idma(uint32_t *data, size_t words)
{
    write32(IBCNT, words);
    write32(OBCNT, words);
    idma_start(IDMA2, data, NULL, 4 * words);
    idma_start(IDMA1, NULL, data, 4 * words);
    idma_wait(IDMA2);
}

/* The pause, of about half a block, leaves the bus to others. */
static void wait_for(uintptr_t status, uint32_t flag)
{
    while (!(read32(status) & flag))
        for (unsigned i = 0; i < PAUSE_TURNS; i++)
            __asm__ volatile("nop");
}

static void write_pair(uintptr_t right, const uint32_t block[DES_BLOCK_WORDS])
{
    write32(right, block[1]);
    write32(right + 4, block[0]);
}

void mpc180_set_des_key(const uint32_t key[TRIPLE_DES_KEY_WORDS])
{
    for (int n = 0; n < 3; n++)
        write_pair(KEY(n), key + DES_BLOCK_WORDS * n);
}

void mpc180_des_cbc(enum direction direction, const uint32_t iv[DES_BLOCK_WORDS], uint32_t *data, size_t words)
{
    write32(DCR, DCR_CBC | DCR_XDES | (direction == ENCRYPT ? DCR_ENCRYPT : 0));
    write_pair(IV, iv);
    if (uses_idma && words >= FEWEST_WORDS_FOR_IDMA) {
        cipher_by_idma(data, words);
        return;
    }
    for (uint32_t *block = data; block < data + words; block += DES_BLOCK_WORDS) {
        write_pair(DATAIN, block);
        wait_for(DSR, DSR_ORDY);
        block[1] = read32(DATAOUT);
        block[0] = read32(DATAOUT + 4);
    }
}

/* With load and store multiple, which take the registers from `first` to r31. */
#define MOVE_WORDS(first, to, from)                                                      \
    __asm__ volatile("eieio; lmw " #first ", 0(%1); stmw " #first ", 0(%0); eieio"       \
                     :                                                                   \
                     : "b"(to), "b"(from)                                                \
                     : "r24", "r25", "r26", "r27", "r28", "r29", "r30", "r31", "memory")
#define MOVE_8_WORDS(to, from) MOVE_WORDS(24, to, from)
#define MOVE_5_WORDS(to, from) MOVE_WORDS(27, to, from)

/* Under ENGO, the last word starts the hash, or queues the block behind the one in progress. */
static inline void write_block(const uint32_t block[SHA1_BLOCK_WORDS])
{
    MOVE_8_WORDS(MB(0), block);
    MOVE_8_WORDS(MB(8), block + 8);
}

static inline void read_digest(uint32_t digest[SHA1_WORDS])
{
    wait_for(MSR, MSR_DONE);
    MOVE_5_WORDS(digest, MA);
}

/* The chip pads only the outer hash. */
static void write_padded(const uint32_t *data, size_t words)
{
    static const uint32_t zeros[SHA1_BLOCK_WORDS];
    uint32_t last[SHA1_BLOCK_WORDS];
    size_t left = words;
    for (; left >= SHA1_BLOCK_WORDS; left -= SHA1_BLOCK_WORDS, data += SHA1_BLOCK_WORDS) {
        write_block(data);
        wait_for(MSR, MSR_BE);
    }
    MOVE_8_WORDS(last, zeros);
    MOVE_8_WORDS(last + 8, zeros);
    for (size_t i = 0; i < left; i++)
        last[i] = data[i];
    last[left] = BIT32(0);
    if (left >= SHA1_BLOCK_WORDS - SHA1_LENGTH_WORDS) {
        write_block(last);
        wait_for(MSR, MSR_BE);
        MOVE_8_WORDS(last, zeros);
        MOVE_8_WORDS(last + 8, zeros);
    }
    last[SHA1_BLOCK_WORDS - 1] = 32 * (HMAC_KEY_WORDS + words);
    write_block(last);
}

void mpc180_prepare_hmac(struct hmac_key *key)
{
    write32(MCR, MCR_RST);
    write32(MCR, MCR_ENGO | MCR_IPAD);
    write_block(key->words);
    read_digest(key->inner_digest);
}

void mpc180_hmac(const struct hmac_key *key, const uint32_t *data, size_t words, uint32_t digest[SHA1_WORDS])
{
    write32(MCR, MCR_ENGO);
    MOVE_5_WORDS(MA, key->inner_digest);
    write_padded(data, words);
    wait_for(MSR, MSR_DONE);
    write32(MCR, MCR_ENGO | MCR_OPAD);
    write_block(key->words);
    read_digest(digest);
}

void mpc180_hmac_sha1(const uint32_t key[HMAC_KEY_WORDS], const uint32_t *data, size_t words,
                      uint32_t digest[SHA1_WORDS])
{
    struct hmac_key prepared;
    memcpy(prepared.words, key, sizeof prepared.words);
    mpc180_prepare_hmac(&prepared);
    mpc180_hmac(&prepared, data, words, digest);
}
