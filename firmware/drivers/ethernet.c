/* The set-up follows section 27.21 of the MPC850 manual. */
#include "ethernet.h"

#include "../lib/string.h"
#include "cpm.h"

#define PADIR (IMMR_BASE + 0x950)
#define PAPAR (IMMR_BASE + 0x952)
#define PAODR (IMMR_BASE + 0x954)
#define PA_DATA_AND_CLOCKS (BIT16(6) | BIT16(7) | BIT16(12) | BIT16(13))
#define PCDIR (IMMR_BASE + 0x960)
#define PCPAR (IMMR_BASE + 0x962)
#define PCSO (IMMR_BASE + 0x964)
#define PC_RENA_AND_CLSN (BIT16(8) | BIT16(9))
#define PBDIR (IMMR_BASE + 0xAB8)
#define PBPAR (IMMR_BASE + 0xABC)
#define PB_TENA BIT32(18) /* its other pin, PC14, is IDMA2's request */

#define SICR_SCC2_ROUTE 0x0000FF00u
#define SICR_SCC2_CLK1_CLK2 0x00002500u /* for the receiver and the transmitter */

#define GSMR_L2 (IMMR_BASE + 0xA20)
#define GSMR_L_ETHERNET 0x1088000Cu
#define GSMR_L_ENR BIT32(26)
#define GSMR_L_ENT BIT32(27)
#define GSMR_H2 (IMMR_BASE + 0xA24)
#define PSMR2 (IMMR_BASE + 0xA28)
#define PSMR_CRC_32 BIT16(4)
#define PSMR_NIB_22 0x000A
#define PSMR_FULL_DUPLEX (BIT16(9) | BIT16(15)) /* LPB and FDE */
#define TODR2 (IMMR_BASE + 0xA2C)
#define TODR_TOD BIT16(0)
#define DSR2 (IMMR_BASE + 0xA2E)
#define DSR_ETHERNET 0xD555
#define SCCM2 (IMMR_BASE + 0xA34)
#define SCCE_RXF BIT16(12)
#define SCCE_TXB BIT16(14)

#define SCC2_CH_NUM 4
#define SCC2_PARAMETERS (IMMR_BASE + 0x3D00)
#define C_PRES (SCC2_PARAMETERS + 0x30)
#define C_MASK (SCC2_PARAMETERS + 0x34)
#define RET_LIM (SCC2_PARAMETERS + 0x46)
#define MFLR (SCC2_PARAMETERS + 0x4A)
#define MINFLR (SCC2_PARAMETERS + 0x4C)
#define MAXD1 (SCC2_PARAMETERS + 0x4E)
#define MAXD2 (SCC2_PARAMETERS + 0x50)
#define PADDR1_L (SCC2_PARAMETERS + 0x76)
#define PARAMETERS_END (SCC2_PARAMETERS + 0xA4)

#define TXBD_PAD BIT16(1)
#define TXBD_L BIT16(4)
#define TXBD_TC BIT16(5)
#define RXBD_WHOLE_FRAME (BIT16(4) | BIT16(5)) /* L and F */
#define RXBD_ERRORS 0x003F

#define CRC_BYTES 4
#define MIN_FRAME_BYTES 64
#define BUFFER_BYTES 1520

static _Alignas(4) uint8_t rx_buffers[32][BUFFER_BYTES];
static _Alignas(4) uint8_t tx_buffers[8][BUFFER_BYTES];
static struct cpm_ring rx = CPM_RING(rx_buffers);
static struct cpm_ring tx = CPM_RING(tx_buffers);

static void route_pins(void)
{
    set16(PAPAR, PA_DATA_AND_CLOCKS);
    clear16(PADIR, PA_DATA_AND_CLOCKS);
    clear16(PAODR, PA_DATA_AND_CLOCKS);
    clear16(PCPAR, PC_RENA_AND_CLSN);
    clear16(PCDIR, PC_RENA_AND_CLSN);
    set32(PBDIR, PB_TENA);
    set16(PCSO, PC_RENA_AND_CLSN);
    write32(SICR, (read32(SICR) & ~SICR_SCC2_ROUTE) | SICR_SCC2_CLK1_CLK2);
}

static void set_parameters(const uint8_t address[ETHERNET_ADDRESS_BYTES])
{
    for (uintptr_t word = C_PRES; word < PARAMETERS_END; word += 4)
        write32(word, 0);
    write32(C_PRES, 0xFFFFFFFF);
    write32(C_MASK, 0xDEBB20E3);
    write16(RET_LIM, 15);
    write16(MFLR, ETHERNET_MAX_FRAME_BYTES + CRC_BYTES);
    write16(MINFLR, MIN_FRAME_BYTES);
    write16(MAXD1, BUFFER_BYTES);
    write16(MAXD2, BUFFER_BYTES);
    /* PADDR1 holds the address backwards: its first byte comes last. */
    for (unsigned i = 0; i < ETHERNET_ADDRESS_BYTES; i += 2)
        write16(PADDR1_L - i, address[i + 1] << 8 | address[i]);
}

void ethernet_init(const uint8_t address[ETHERNET_ADDRESS_BYTES])
{
    route_pins();
    cpm_init_channel(SCC2_CH_NUM, SCC2_PARAMETERS, &rx, &tx);
    set_parameters(address);
    write16(SCCE2, 0xFFFF);
    write16(SCCM2, SCCE_RXF | SCCE_TXB);
    cpm_enable_interrupt(CPM_VECTOR_SCC2);

    write32(GSMR_H2, 0);
    write32(GSMR_L2, GSMR_L_ETHERNET);
    write16(DSR2, DSR_ETHERNET);
    write16(PSMR2, PSMR_CRC_32 | PSMR_NIB_22 | PSMR_FULL_DUPLEX);
    set32(PBPAR, PB_TENA); /* only now: until the mode is Ethernet, this pin is RTS and would start a transmission */
    set32(GSMR_L2, GSMR_L_ENR | GSMR_L_ENT);
}

bool ethernet_send(const void *frame, size_t length)
{
    if (length > ETHERNET_MAX_FRAME_BYTES || (ring_status(&tx) & BD_OWNED))
        return false;
    memcpy(ring_buffer(&tx), frame, length);
    ring_hand_over(&tx, TXBD_PAD | BD_INTERRUPT | TXBD_L | TXBD_TC, length);
    write16(TODR2, TODR_TOD);
    return true;
}

size_t ethernet_receive(void *frame, size_t capacity)
{
    for (uint16_t status; !((status = ring_status(&rx)) & BD_OWNED);) {
        size_t length = ring_length(&rx) - CRC_BYTES;
        bool usable = (status & (RXBD_WHOLE_FRAME | RXBD_ERRORS)) == RXBD_WHOLE_FRAME && length <= capacity;
        if (usable)
            memcpy(frame, ring_buffer(&rx), length);
        ring_hand_over(&rx, BD_INTERRUPT, 0);
        if (usable)
            return length;
    }
    return 0;
}
