/* MPC850 manual, 19.3. Each channel has a table of one descriptor. */
#include "idma.h"

#include "cpm.h"

#define IDSR(channel) (IMMR_BASE + 0x910 + 8 * (channel))
#define IDMR(channel) (IDSR(channel) + 4)
#define IDSR_DONE BIT8(6)
#define VECTOR(channel) (0x15 - (channel))
#define CH_NUM(channel) (1 + 4 * (channel))
#define INIT_IDMA 5
#define RCCR (IMMR_BASE + 0x9C4)
#define RCCR_LEVEL_SENSITIVE(channel) BIT16(9 - (channel))

#define IBASE(channel) (IMMR_BASE + 0x3CC0 + 0x100 * (channel))
#define DCMR(channel) (IBASE(channel) + 2)

/* DREQ is this pin of port C, and the board joins the same pin of port D to it. */
#define PIN(channel) BIT16(15 - (channel))
#define PCDIR (IMMR_BASE + 0x960)
#define PCPAR (IMMR_BASE + 0x962)
#define PCSO (IMMR_BASE + 0x964)
#define PDDIR (IMMR_BASE + 0x970)
#define PDPAR (IMMR_BASE + 0x972)
#define PDDAT (IMMR_BASE + 0x976)

#define IDMA_BD_LAST BIT16(4)
#define IDMA_BD_FUNCTION_CODES 2
#define IDMA_BD_LENGTH 4
#define IDMA_BD_SOURCE 8
#define IDMA_BD_DESTINATION 12
#define IDMA_BD_BYTES 16

static uintptr_t descriptors[2];

void idma_init(enum idma_channel channel, enum idma_mode mode)
{
    uintptr_t descriptor = descriptors[channel] = cpm_allocate(IDMA_BD_BYTES);
    write16(descriptor + BD_STATUS, BD_WRAP);
    write16(descriptor + IDMA_BD_FUNCTION_CODES, FCR_BIG_ENDIAN << 8 | FCR_BIG_ENDIAN);
    write16(IBASE(channel), descriptor - DUAL_PORT_RAM);
    write16(DCMR(channel), mode);
    cpm_command(CH_NUM(channel), INIT_IDMA);
    write8(IDMR(channel), IDSR_DONE);
    set16(RCCR, RCCR_LEVEL_SENSITIVE(channel));
    if (mode == IDMA_COPY) {
        clear16(PDPAR, PIN(channel));
        clear16(PDDAT, PIN(channel));
        set16(PDDIR, PIN(channel));
    } else {
        clear16(PDDIR, PIN(channel));
    }
    clear16(PCPAR, PIN(channel));
    clear16(PCDIR, PIN(channel));
    set16(PCSO, PIN(channel));
}

void idma_start(enum idma_channel channel, void *to, const void *from, size_t bytes)
{
    uintptr_t descriptor = descriptors[channel];
    write8(IDSR(channel), 0xFF);
    write32(descriptor + IDMA_BD_LENGTH, bytes);
    write32(descriptor + IDMA_BD_SOURCE, (uintptr_t)from);
    write32(descriptor + IDMA_BD_DESTINATION, (uintptr_t)to);
    write16(descriptor + BD_STATUS, BD_OWNED | BD_WRAP | IDMA_BD_LAST);
}

void idma_wait(enum idma_channel channel)
{
    while (!(read8(IDSR(channel)) & IDSR_DONE))
        cpm_wait_for(VECTOR(channel));
}
