/* What the drivers of the MPC850's communications processor (CPM) share: commands, descriptors and interrupts. */
#ifndef CPM_H
#define CPM_H

#include "board.h"
#include "io.h"

/* Resets the CPM and sends its interrupts to the SIU at CPM_SIU_LEVEL. Call it before any channel's driver. */
void cpm_init(void);

/* Clears every pending CPM interrupt. They only wake the core: the drivers find their work in the descriptors. */
void cpm_acknowledge_interrupts(void);

/* The rest is for the channels' drivers. */

#define DUAL_PORT_RAM (IMMR_BASE + 0x2000)
#define FCR_BIG_ENDIAN 0x10

#define SICR (IMMR_BASE + 0xAEC)
#define SIMODE (IMMR_BASE + 0xAE0)

/* The start of every serial channel's parameter RAM. */
#define RBASE 0x00
#define TBASE 0x02
#define RFCR 0x04
#define TFCR 0x05
#define MRBLR 0x06

/* A buffer descriptor (BD), and the status bits that every protocol has. */
#define BD_STATUS 0
#define BD_LENGTH 2
#define BD_BUFFER 4
#define BD_BYTES 8
#define BD_OWNED BIT16(0) /* by the CPM: R in a TxBD, E in an RxBD */
#define BD_WRAP BIT16(2)
#define BD_INTERRUPT BIT16(3)

/* A ring of descriptors in the dual-port RAM, each with its own buffer in main memory. */
struct cpm_ring {
    uintptr_t first;
    uintptr_t current;
    unsigned count;
    unsigned buffer_bytes;
    uint8_t *buffers;
};

/* Describes a ring over a two-dimensional array of buffers. */
#define CPM_RING(array) \
    {.count = sizeof(array) / sizeof((array)[0]), .buffer_bytes = sizeof((array)[0]), .buffers = (array)[0]}

/* Lays out both rings, enters them in the parameter RAM and runs INIT RX AND TX PARAMETERS on channel `ch_num`. */
void cpm_init_channel(unsigned ch_num, uintptr_t parameters, struct cpm_ring *rx, struct cpm_ring *tx);

void cpm_command(unsigned ch_num, unsigned opcode);

/* Takes a power of two of bytes from the dual-port RAM, aligned to their size. */
uintptr_t cpm_allocate(size_t bytes);

/* siu_wait_for, with this source alone of the CPM's. */
void cpm_wait_for(unsigned vector);

void cpm_enable_interrupt(unsigned vector);
#define CPM_VECTOR_SMC1 0x04
#define CPM_VECTOR_SCC2 0x1D
#define SMCE1 (IMMR_BASE + 0xA86)
#define SCCE2 (IMMR_BASE + 0xA30)

/* The current descriptor's fields. */
static inline uint16_t ring_status(const struct cpm_ring *ring) { return read16(ring->current + BD_STATUS); }
static inline uint16_t ring_length(const struct cpm_ring *ring) { return read16(ring->current + BD_LENGTH); }
static inline uint8_t *ring_buffer(const struct cpm_ring *ring) { return (uint8_t *)read32(ring->current + BD_BUFFER); }

/* Gives the current descriptor to the CPM, and moves on to the next. */
void ring_hand_over(struct cpm_ring *ring, uint16_t status, uint16_t length);

#endif
