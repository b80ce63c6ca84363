#include "srio.h"

#include "board.h"
#include "rapidio.h"
#include "string.h"

#define ERROR_ENABLE (SRIO_BASE + 0x60C)
#define ERRORS_OF_A_LOAD (BIT32(0) | BIT32(7)) /* an ERROR response, or none */

#define ROWTAR(n) (SRIO_BASE + 0x10C00 + 0x20 * (n))
#define ROWTEAR(n) (ROWTAR(n) + 0x04)
#define ROWBAR(n) (ROWTAR(n) + 0x08)
#define ROWAR(n) (ROWTAR(n) + 0x10)
#define ROWAR_NREAD 0x80040000u
#define ROWAR_MAINTENANCE 0x88077015u /* 4 MiB, at the highest flow level so that it passes blocked traffic */
#define MAINTENANCE_WINDOW 1
#define SECOND_PORT_WINDOWS 16 /* counted on from the first port's */
#define RIWTAR(n) (SRIO_BASE + 0x10DE0 - 0x20 * (n))
#define RIWBAR(n) (RIWTAR(n) + 0x08)
#define RIWAR(n) (RIWTAR(n) + 0x10)
#define RIWAR_MEMORY 0x80F55000u

/* The four units, and the registers and bits that they have in common. */
#define MESSAGE_OUT (SRIO_BASE + 0x13000)
#define MESSAGE_IN (SRIO_BASE + 0x13060)
#define DOORBELL_OUT (SRIO_BASE + 0x13400)
#define DOORBELL_IN (SRIO_BASE + 0x13460)
#define MODE 0x00
#define MODE_START 0x1u
#define MODE_ADVANCE 0x2u
#define MODE_ERROR_INTERRUPT 0x20u
#define MODE_ENTRY_INTERRUPT 0x40u
#define MODE_RING(entries) ((__builtin_ctz(entries) - 1) << 12)
#define MODE_FRAME(bytes) ((__builtin_ctz(bytes) - 1) << 16)
#define MODE_SNOOP 0x100000u
#define STATUS 0x04
#define STATUS_IN_QUEUE 0x1u
#define STATUS_BUSY 0x4u
#define STATUS_ERROR 0x80u
#define DEQUEUE 0x0C
#define IN_ENQUEUE 0x14
#define OUT_ENQUEUE 0x28
#define DOORBELL_DESTINATION 0x18
#define DOORBELL_ATTRIBUTES 0x1C
#define SOURCE_SNOOP 0x4u
#define INTERRUPT_AT_END 0x20000000u

#define SEND_SLOTS 16
#define RECEIVE_SLOTS 16
#define DOORBELL_SLOTS 64

/* A ring is aligned to its size. */
#define RING(type, name, slots) static type name[slots] __attribute__((aligned(sizeof(type) * (slots))))

struct descriptor {
    uint32_t reserved0, source, destination, attributes, reserved1[2], length, reserved2;
};

struct doorbell {
    uint16_t reserved, to, from, info;
};

typedef uint64_t frame[SRIO_MESSAGE_BYTES / 8];

RING(struct descriptor, descriptors, SEND_SLOTS);
RING(frame, received, RECEIVE_SLOTS);
RING(struct doorbell, doorbells, DOORBELL_SLOTS);
static frame send_buffers[SEND_SLOTS];
static unsigned next_slot, send_errors;
static bool path_in_doubt;
static unsigned maintenance_window = MAINTENANCE_WINDOW;

static void start_inbound(uintptr_t unit, void *ring, uint32_t shape)
{
    write32(unit + DEQUEUE, (uintptr_t)ring);
    write32(unit + IN_ENQUEUE, (uintptr_t)ring);
    write32(unit + MODE, shape | MODE_SNOOP | MODE_ENTRY_INTERRUPT | MODE_START);
}

static const void *oldest_entry(uintptr_t unit)
{
    uintptr_t oldest = read32(unit + DEQUEUE);
    return oldest == read32(unit + IN_ENQUEUE) ? NULL : (const void *)oldest;
}

static void release_entry(uintptr_t unit)
{
    set32(unit + MODE, MODE_ADVANCE);
    write32(unit + STATUS, STATUS_IN_QUEUE);
}

void srio_use_port_for_maintenance(unsigned port)
{
    write32(ROWAR(maintenance_window), 0);
    maintenance_window = MAINTENANCE_WINDOW + port * SECOND_PORT_WINDOWS;
    write32(ROWBAR(maintenance_window), RAPIDIO_WINDOWS_BASE >> 12);
    write32(ROWAR(maintenance_window), ROWAR_MAINTENANCE);
}

void srio_init(void)
{
    srio_use_port_for_maintenance(0);
    start_inbound(MESSAGE_IN, received, MODE_RING(RECEIVE_SLOTS) | MODE_FRAME(SRIO_MESSAGE_BYTES));
    start_inbound(DOORBELL_IN, doorbells, MODE_RING(DOORBELL_SLOTS));
    write32(MESSAGE_OUT + DEQUEUE, (uintptr_t)descriptors);
    write32(MESSAGE_OUT + OUT_ENQUEUE, (uintptr_t)descriptors);
    write32(MESSAGE_OUT + MODE, MODE_RING(SEND_SLOTS) | MODE_SNOOP | MODE_ERROR_INTERRUPT | MODE_START);
    next_slot = 0;
    path_in_doubt = true;
}

uint16_t srio_id(void)
{
    uint32_t ids = read32(SRIO_BASE + BASE_DEVICE_ID);
    return read32(SRIO_BASE + FEATURES) & FEATURES_LARGE_IDS ? ids & 0xFFFF : (ids >> 16) & 0xFF;
}

bool srio_port_ok(void)
{
    return (read32(SRIO_BASE + SRIO_SERIAL_BLOCK + PORT_STATUS) & (PORT_OK | PORT_ERROR)) == PORT_OK;
}

bool srio_send_message(uint16_t to, const void *data, size_t length)
{
    if (path_in_doubt)
        srio_recover();
    unsigned following = (next_slot + 1) % SEND_SLOTS;
    if (length > SRIO_MESSAGE_BYTES || read32(MESSAGE_OUT + DEQUEUE) == (uintptr_t)&descriptors[following])
        return false;
    size_t padded = 8;
    while (padded < length)
        padded *= 2;
    uint8_t *buffer = (uint8_t *)send_buffers[next_slot];
    memcpy(buffer, data, length);
    memset(buffer + length, 0, padded - length);
    struct descriptor *descriptor = &descriptors[next_slot];
    descriptor->source = (uintptr_t)buffer | SOURCE_SNOOP;
    descriptor->destination = (uint32_t)to << 16;
    descriptor->attributes = INTERRUPT_AT_END;
    descriptor->length = padded;
    next_slot = following;
    set32(MESSAGE_OUT + MODE, MODE_ADVANCE);
    return true;
}

bool srio_sending(void) { return read32(MESSAGE_OUT + DEQUEUE) != (uintptr_t)&descriptors[next_slot]; }

unsigned srio_send_errors(void) { return send_errors; }

const void *srio_peek_message(void) { return oldest_entry(MESSAGE_IN); }

void srio_release_message(void) { release_entry(MESSAGE_IN); }

bool srio_receive_message(void *data)
{
    const void *message = srio_peek_message();
    if (!message)
        return false;
    memcpy(data, message, SRIO_MESSAGE_BYTES);
    srio_release_message();
    return true;
}

static uint32_t acknowledge(uintptr_t unit)
{
    uint32_t status = read32(unit + STATUS);
    if (status)
        write32(unit + STATUS, status);
    return status;
}

void srio_acknowledge_interrupts(void)
{
    if (acknowledge(MESSAGE_OUT) & STATUS_ERROR) {
        send_errors++;
        path_in_doubt = true;
    }
    acknowledge(MESSAGE_IN);
    acknowledge(DOORBELL_IN);
}

bool srio_send_doorbell(uint16_t to, uint16_t info)
{
    if (read32(DOORBELL_OUT + STATUS) & STATUS_BUSY)
        return false;
    write32(DOORBELL_OUT + MODE, 0);
    write32(DOORBELL_OUT + DOORBELL_DESTINATION, (uint32_t)to << 16);
    write32(DOORBELL_OUT + DOORBELL_ATTRIBUTES, info);
    write32(DOORBELL_OUT + MODE, MODE_START);
    return true;
}

bool srio_receive_doorbell(uint16_t *from, uint16_t *info)
{
    const struct doorbell *doorbell = oldest_entry(DOORBELL_IN);
    if (!doorbell)
        return false;
    *from = doorbell->from;
    *info = doorbell->info;
    release_entry(DOORBELL_IN);
    return true;
}

static void aim_window(unsigned window, uint16_t to, uint32_t remote)
{
    write32(ROWTAR(window), (uint32_t)to << 22 | remote >> 12);
    write32(ROWTEAR(window), to >> 10);
}

void srio_map_outbound(unsigned window, uintptr_t local, unsigned size_log2, uint16_t to, uint32_t remote,
                       enum srio_write_type type)
{
    aim_window(window, to, remote);
    write32(ROWBAR(window), local >> 12);
    write32(ROWAR(window), ROWAR_NREAD | type << 12 | (size_log2 - 1));
}

void srio_map_inbound(unsigned window, uint32_t remote, unsigned size_log2, void *local)
{
    write32(RIWTAR(window), (uintptr_t)local >> 12);
    write32(RIWBAR(window), remote >> 12);
    write32(RIWAR(window), RIWAR_MEMORY | (size_log2 - 1));
}

static uintptr_t maintenance_address(uint16_t to, uint8_t hops, uint32_t offset)
{
    aim_window(maintenance_window, to, (uint32_t)hops << 24 | offset);
    return RAPIDIO_WINDOWS_BASE + (offset & 0x3FFFFF);
}

/* While its errors are enabled, a load that fails gives all ones and no machine check. */
uint32_t srio_maintenance_read(uint16_t to, uint8_t hops, uint32_t offset)
{
    uint32_t enabled = read32(ERROR_ENABLE);
    write32(ERROR_ENABLE, enabled | ERRORS_OF_A_LOAD);
    uint32_t value = read32(maintenance_address(to, hops, offset));
    write32(ERROR_ENABLE, enabled);
    return value;
}

void srio_maintenance_write(uint16_t to, uint8_t hops, uint32_t offset, uint32_t value)
{
    write32(maintenance_address(to, hops, offset), value);
}

/* Software-assisted error recovery. A `port` is one of the partner's, or OWN_PORT. */

#define OWN_PORT (-1)
#define UNKNOWN_PORT (-2)
#define ANY_ID 0xFFFF /* with a hop count of 0, it reaches the partner */
#define POLLS (CLOCK_HZ / 50000) /* over 100 us */

static int partner_port = UNKNOWN_PORT;

void srio_set_partner_port(unsigned port) { partner_port = port; }

static uint32_t port_read(int port, uint32_t offset)
{
    if (port == OWN_PORT)
        return read32(SRIO_BASE + SRIO_SERIAL_BLOCK + offset);
    return srio_maintenance_read(ANY_ID, 0, SRIO_SERIAL_BLOCK + offset + SERIAL_PORT_STRIDE * port);
}

static void port_write(int port, uint32_t offset, uint32_t value)
{
    if (port == OWN_PORT)
        write32(SRIO_BASE + SRIO_SERIAL_BLOCK + offset, value);
    else
        srio_maintenance_write(ANY_ID, 0, SRIO_SERIAL_BLOCK + offset + SERIAL_PORT_STRIDE * port, value);
}

/* Has a failed output go on from the ackID that the far end expects. */
static bool revive(int port)
{
    port_write(port, LINK_REQUEST, LINK_REQUEST_INPUT_STATUS);
    uint32_t response = 0;
    for (unsigned i = 0; i < POLLS && !(response & LINK_RESPONSE_VALID); i++)
        response = port_read(port, LINK_RESPONSE);
    if (!(response & LINK_RESPONSE_VALID) || response == SRIO_READ_FAILED)
        return false;
    uint32_t ackids = port_read(port, LOCAL_ACKID);
    if (ackids == SRIO_READ_FAILED)
        return false;
    port_write(port, LOCAL_ACKID, ackids_for(inbound_of(ackids), expected_by_partner(response)));
    port_write(port, PORT_STATUS, PORT_STICKY_BITS);
    return true;
}

/* Waits for any packet to come in, and meanwhile revives this port if what it sends shows that its ackIDs are off. */
static bool hears_partner(unsigned inbound_before)
{
    for (unsigned i = 0; i < POLLS; i++) {
        uint32_t status = port_read(OWN_PORT, PORT_STATUS);
        if (!(status & PORT_OK) || ((status & PORT_ERROR) && !revive(OWN_PORT)))
            return false;
        uint32_t ackids = port_read(OWN_PORT, LOCAL_ACKID);
        if (inbound_of(ackids) != inbound_before && outstanding_of(ackids) == outbound_of(ackids))
            return true;
    }
    return inbound_of(port_read(OWN_PORT, LOCAL_ACKID)) != inbound_before;
}

/* Asks with a write that changes nothing, since a read of a silent partner would stall for the response timeout. */
static bool partner_answers(void)
{
    unsigned inbound = inbound_of(port_read(OWN_PORT, LOCAL_ACKID));
    srio_maintenance_write(ANY_ID, 0, DEVICE_IDENTITY, 0);
    return hears_partner(inbound);
}

/* The write itself uses up one ackID. */
static bool revive_silent_partner(void)
{
    uint32_t own = port_read(OWN_PORT, LOCAL_ACKID);
    uint32_t theirs = ackids_for(outbound_of(own) + 1, inbound_of(own));
    port_write(partner_port, LOCAL_ACKID, LOCAL_ACKID_DISCARD | theirs);
    port_write(partner_port, PORT_STATUS, PORT_STICKY_BITS);
    return hears_partner(inbound_of(own));
}

static bool revive_other_switch_ports(void)
{
    uint32_t information = srio_maintenance_read(ANY_ID, 0, SWITCH_PORT_INFORMATION);
    if (information == SRIO_READ_FAILED)
        return false;
    partner_port = entry_port_of(information);
    for (int port = 0; port < (int)port_count_of(information); port++) {
        uint32_t status = port_read(port, PORT_STATUS);
        if (status == SRIO_READ_FAILED)
            return false;
        if ((status & PORT_OK) && (status & PORT_ERROR))
            revive(port);
    }
    return true;
}

bool srio_recover(void)
{
    if (!(port_read(OWN_PORT, PORT_STATUS) & PORT_OK))
        return false;
    path_in_doubt = false;
    if (!partner_answers() && (partner_port == UNKNOWN_PORT || !srio_port_ok() || !revive_silent_partner()))
        return false;
    uint32_t features = srio_maintenance_read(ANY_ID, 0, FEATURES);
    if (features == SRIO_READ_FAILED)
        return false;
    if (features & FEATURES_SWITCH)
        return revive_other_switch_ports();
    partner_port = 0;
    return true;
}
