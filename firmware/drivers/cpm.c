#include "cpm.h"

#include "siu.h"

#define SDCR (IMMR_BASE + 0x030)
#define SDCR_NORMAL_PRIORITY 1

#define CIVR (IMMR_BASE + 0x930)
#define CIVR_IACK BIT16(15)
#define CIVR_VN_SHIFT 11
#define CICR (IMMR_BASE + 0x940)
#define CICR_USB_SCC2_SCC3 0x00E40000u /* the order of their priorities */
#define CICR_IRL(level) ((level) << 13)
#define CICR_HP_DEFAULT (0x1F << 8)
#define CICR_IEN BIT32(24)
#define CIMR (IMMR_BASE + 0x948)
#define CISR (IMMR_BASE + 0x94C)

#define CPCR (IMMR_BASE + 0x9C0)
#define CPCR_RST BIT16(0)
#define CPCR_INIT_RX_AND_TX 0x0000
#define CPCR_OPCODE(opcode) ((opcode) << 8)
#define CPCR_CH_NUM(number) ((number) << 4)
#define CPCR_FLG BIT16(15)

static uintptr_t next_free_descriptor;

static void run_command(uint16_t command)
{
    write16(CPCR, command | CPCR_FLG);
    while (read16(CPCR) & CPCR_FLG) {
    }
}

void cpm_init(void)
{
    run_command(CPCR_RST);
    next_free_descriptor = DUAL_PORT_RAM;
    write32(SDCR, SDCR_NORMAL_PRIORITY);
    write32(CIMR, 0);
    write32(CICR, CICR_USB_SCC2_SCC3 | CICR_IRL(CPM_SIU_LEVEL) | CICR_HP_DEFAULT | CICR_IEN);
}

void cpm_enable_interrupt(unsigned vector) { set32(CIMR, 1u << vector); }

void cpm_command(unsigned ch_num, unsigned opcode) { run_command(CPCR_OPCODE(opcode) | CPCR_CH_NUM(ch_num)); }

uintptr_t cpm_allocate(size_t bytes)
{
    uintptr_t start = (next_free_descriptor + bytes - 1) & -bytes;
    next_free_descriptor = start + bytes;
    return start;
}

void cpm_wait_for(unsigned vector)
{
    uint32_t enabled = read32(CIMR);
    write32(CIMR, 1u << vector);
    siu_wait_for(SIU_LEVEL(CPM_SIU_LEVEL));
    write32(CIMR, enabled);
}

void cpm_acknowledge_interrupts(void)
{
    for (;;) {
        write16(CIVR, CIVR_IACK);
        unsigned vector = read16(CIVR) >> CIVR_VN_SHIFT;
        if (vector == CPM_VECTOR_SMC1)
            write8(SMCE1, 0xFF);
        else if (vector == CPM_VECTOR_SCC2)
            write16(SCCE2, 0xFFFF);
        else
            return;
        write32(CISR, 1u << vector);
    }
}

static void lay_out(struct cpm_ring *ring, uint16_t status)
{
    ring->first = ring->current = next_free_descriptor;
    for (unsigned i = 0; i < ring->count; i++) {
        write16(next_free_descriptor + BD_STATUS, status | (i == ring->count - 1 ? BD_WRAP : 0));
        write32(next_free_descriptor + BD_BUFFER, (uintptr_t)(ring->buffers + i * ring->buffer_bytes));
        next_free_descriptor += BD_BYTES;
    }
}

void cpm_init_channel(unsigned ch_num, uintptr_t parameters, struct cpm_ring *rx, struct cpm_ring *tx)
{
    lay_out(rx, BD_OWNED | BD_INTERRUPT);
    lay_out(tx, 0);
    write16(parameters + RBASE, rx->first - DUAL_PORT_RAM);
    write16(parameters + TBASE, tx->first - DUAL_PORT_RAM);
    write8(parameters + RFCR, FCR_BIG_ENDIAN);
    write8(parameters + TFCR, FCR_BIG_ENDIAN);
    write16(parameters + MRBLR, rx->buffer_bytes);
    run_command(CPCR_INIT_RX_AND_TX | CPCR_CH_NUM(ch_num));
}

void ring_hand_over(struct cpm_ring *ring, uint16_t status, uint16_t length)
{
    uint16_t wrap = ring_status(ring) & BD_WRAP;
    write16(ring->current + BD_LENGTH, length);
    write16(ring->current + BD_STATUS, status | wrap | BD_OWNED);
    ring->current = wrap ? ring->first : ring->current + BD_BYTES;
}
